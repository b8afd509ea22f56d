// One item per lane: the CUDA thread, and the CPU's fallback.
using Lane = double;
using Mask = bool;
using Word = std::uint64_t;
inline constexpr Index kLanes = 1;

using std::abs, std::exp, std::floor, std::log, std::log1p, std::sin, std::sqrt;

LARIAT_KERNEL Lane load(const double* from) { return *from; }
LARIAT_KERNEL void store(double* to, Lane value) { *to = value; }
LARIAT_KERNEL void gather_four(const double* table, Lane index, Lane* out) {
  for (int k = 0; k < 4; ++k) out[k] = table[static_cast<int>(index) + k];
}
LARIAT_KERNEL Lane select(Mask mask, Lane yes, Lane no) { return mask ? yes : no; }
LARIAT_KERNEL Lane min(Lane a, Lane b) { return a < b ? a : b; }
LARIAT_KERNEL Lane max(Lane a, Lane b) { return a > b ? a : b; }
LARIAT_KERNEL Lane copy_sign(Lane size, Lane sign) { return std::copysign(size, sign); }
LARIAT_KERNEL bool any(Mask mask) { return mask; }
LARIAT_KERNEL double largest(Lane value) { return value; }
LARIAT_KERNEL double sum_of(Lane value) { return value; }

LARIAT_KERNEL Lane finite_exp(Lane x) { return exp(x); }
LARIAT_KERNEL Word count_from(std::uint64_t first) { return first; }
LARIAT_KERNEL Word multiply_low_halves(Word a, Word b) { return (a & 0xFFFFFFFFU) * (b & 0xFFFFFFFFU); }
LARIAT_KERNEL Lane as_lane(Word bits) {
  Lane value = 0;
  memcpy(&value, &bits, sizeof value);
  return value;
}
