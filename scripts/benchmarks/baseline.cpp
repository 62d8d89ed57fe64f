// The folklore dynamic maximal matching: a freed vertex looks through its neighbours for a free one.
// It takes one update at a time, and trusts that each takes effect.
//
// Standard input holds int32 triples (1 to insert or 0 to delete, u, v). Prints the seconds taken.
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <vector>

class Matching {
    static constexpr int32_t FREE = -1;
    std::vector<std::vector<int32_t>> adjacent;
    std::vector<int32_t> partner;

    void join(int32_t a, int32_t b) {
        partner[a] = b;
        partner[b] = a;
        ++size;
    }

    void forget(int32_t owner, int32_t gone) {
        std::vector<int32_t>& row = adjacent[owner];
        size_t place = 0;
        while (row[place] != gone) ++place;
        row[place] = row.back();
        row.pop_back();
    }

  public:
    long size = 0;

    explicit Matching(int32_t vertices) : adjacent(vertices), partner(vertices, FREE) {}

    void insert(int32_t a, int32_t b) {
        adjacent[a].push_back(b);
        adjacent[b].push_back(a);
        if (partner[a] == FREE && partner[b] == FREE) join(a, b);
    }

    void erase(int32_t a, int32_t b) {
        forget(a, b);
        forget(b, a);
        if (partner[a] != b) return;
        partner[a] = partner[b] = FREE;
        --size;
        for (int32_t freed : {a, b})
            for (int32_t other : adjacent[freed])
                if (partner[other] == FREE) {
                    join(freed, other);
                    break;
                }
    }
};

int main() {
    std::vector<int32_t> words;
    int32_t buffer[3 * 4096], largest = 0;
    while (size_t count = std::fread(buffer, sizeof *buffer, 3 * 4096, stdin))
        words.insert(words.end(), buffer, buffer + count);
    for (int32_t word : words)
        if (word > largest) largest = word;
    Matching matching(largest + 1);

    using Clock = std::chrono::steady_clock;
    const Clock::time_point began = Clock::now();
    for (size_t i = 0; i + 2 < words.size(); i += 3) {
        if (words[i]) matching.insert(words[i + 1], words[i + 2]);
        else matching.erase(words[i + 1], words[i + 2]);
    }
    std::printf("%f %ld\n", std::chrono::duration<double>(Clock::now() - began).count(), matching.size);
}
