"""The compiled code of batchdyn. Private: kernels trust their input and check no bounds."""
