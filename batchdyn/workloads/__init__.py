"""Update streams that are generated, or derived from others."""
