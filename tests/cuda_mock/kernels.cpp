// The real kernels, compiled as C++.
#include "cuda/launch.cu"  // NOLINT(bugprone-suspicious-include)
