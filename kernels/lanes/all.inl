// The kernels. A back end includes this file inside a namespace in which it has defined Lane, Mask, Word, their
// functions and LARIAT_KERNEL: a Highway vector on the CPU, or one double on the scalar path and in a CUDA thread.
// clang-format off
#include "lanes/column.inl"
#include "lanes/random.inl"
#include "lanes/elementwise.inl"
#include "lanes/factor.inl"
#include "lanes/sites.inl"
#include "lanes/basis.inl"
#include "lanes/lasso.inl"
#include "lanes/resample.inl"
#include "lanes/variates.inl"
#include "lanes/gibbs.inl"
#include "lanes/row_laws.inl"
#include "lanes/families.inl"
#include "lanes/genotypes.inl"
// clang-format on
