// One item per lane of a Highway vector, with operators so that kernels read as scalar code.
namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::ScalableTag<double>;
using Words = hn::ScalableTag<std::uint64_t>;
inline constexpr Index kLanes = hn::MaxLanes(Doubles());

struct Lane {
  hn::Vec<Doubles> v;
  HWY_INLINE Lane() : v(hn::Zero(Doubles())) {}
  HWY_INLINE Lane(hn::Vec<Doubles> vector) : v(vector) {}
  HWY_INLINE Lane(double value) : v(hn::Set(Doubles(), value)) {}
};

struct Mask {
  hn::Mask<Doubles> m;
};

struct Word {
  hn::Vec<Words> v;
  HWY_INLINE Word(hn::Vec<Words> vector) : v(vector) {}
  HWY_INLINE Word(std::uint64_t value) : v(hn::Set(Words(), value)) {}
};

HWY_INLINE Lane load(const double* from) { return hn::LoadU(Doubles(), from); }
HWY_INLINE void store(double* to, Lane value) { hn::StoreU(value.v, Doubles(), to); }

HWY_INLINE Lane operator+(Lane a, Lane b) { return hn::Add(a.v, b.v); }
HWY_INLINE Lane operator-(Lane a, Lane b) { return hn::Sub(a.v, b.v); }
HWY_INLINE Lane operator*(Lane a, Lane b) { return hn::Mul(a.v, b.v); }
HWY_INLINE Lane operator/(Lane a, Lane b) { return hn::Div(a.v, b.v); }
HWY_INLINE Lane operator-(Lane a) { return hn::Neg(a.v); }
HWY_INLINE void operator+=(Lane& a, Lane b) { a = a + b; }
HWY_INLINE void operator-=(Lane& a, Lane b) { a = a - b; }

HWY_INLINE Mask operator<(Lane a, Lane b) { return {hn::Lt(a.v, b.v)}; }
HWY_INLINE Mask operator>(Lane a, Lane b) { return {hn::Gt(a.v, b.v)}; }
HWY_INLINE Mask operator<=(Lane a, Lane b) { return {hn::Le(a.v, b.v)}; }
HWY_INLINE Mask operator>=(Lane a, Lane b) { return {hn::Ge(a.v, b.v)}; }
HWY_INLINE Mask operator&&(Mask a, Mask b) { return {hn::And(a.m, b.m)}; }
HWY_INLINE Mask operator||(Mask a, Mask b) { return {hn::Or(a.m, b.m)}; }
HWY_INLINE Mask operator!(Mask a) { return {hn::Not(a.m)}; }
HWY_INLINE bool any(Mask mask) { return !hn::AllFalse(Doubles(), mask.m); }
HWY_INLINE Lane select(Mask mask, Lane yes, Lane no) { return hn::IfThenElse(mask.m, yes.v, no.v); }

HWY_INLINE Lane min(Lane a, Lane b) { return hn::Min(a.v, b.v); }
HWY_INLINE Lane max(Lane a, Lane b) { return hn::Max(a.v, b.v); }
HWY_INLINE Lane abs(Lane a) { return hn::Abs(a.v); }
HWY_INLINE Lane copy_sign(Lane size, Lane sign) { return hn::CopySign(size.v, sign.v); }
HWY_INLINE Lane floor(Lane a) { return hn::Floor(a.v); }
HWY_INLINE Lane sqrt(Lane a) { return hn::Sqrt(a.v); }
HWY_INLINE Lane exp(Lane a) { return hn::Exp(Doubles(), a.v); }
HWY_INLINE Lane log(Lane a) { return hn::Log(Doubles(), a.v); }
HWY_INLINE Lane log1p(Lane a) { return hn::Log1p(Doubles(), a.v); }
HWY_INLINE Lane sin(Lane a) { return hn::Sin(Doubles(), a.v); }
HWY_INLINE double largest(Lane a) { return hn::GetLane(hn::MaxOfLanes(Doubles(), a.v)); }
HWY_INLINE double sum_of(Lane a) { return hn::GetLane(hn::SumOfLanes(Doubles(), a.v)); }

HWY_INLINE Word operator^(Word a, Word b) { return hn::Xor(a.v, b.v); }
HWY_INLINE Word operator|(Word a, Word b) { return hn::Or(a.v, b.v); }
HWY_INLINE Word operator&(Word a, Word b) { return hn::And(a.v, b.v); }
HWY_INLINE Word operator>>(Word a, int bits) { return hn::ShiftRightSame(a.v, bits); }
HWY_INLINE Word operator<<(Word a, int bits) { return hn::ShiftLeftSame(a.v, bits); }
HWY_INLINE Word count_from(std::uint64_t first) { return hn::Add(hn::Iota(Words(), 0), hn::Set(Words(), first)); }
HWY_INLINE Lane as_lane(Word bits) { return hn::BitCast(Doubles(), bits.v); }
HWY_INLINE Word multiply_low_halves(Word a, Word b) {
  const hn::ScalableTag<std::uint32_t> halves;
  return hn::MulEven(hn::BitCast(halves, a.v), hn::BitCast(halves, b.v));
}

// For |x| up to 700. Highway's own takes any argument, at nearly twice the latency.
HWY_INLINE Lane finite_exp(Lane x) {
  constexpr double kRounder = 0x1.8p52 + 1023;  // Leaves the biased exponent in the low bits
  const Lane shifted = x * 1.4426950408889634 + kRounder, doublings = shifted - kRounder;
  const Lane r = (x - doublings * 0x1.62e42feep-1) - doublings * 0x1.a39ef35793c76p-33, r2 = r * r, r4 = r2 * r2;
  const Lane low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120)),
             middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880)),
             high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600);
  const Lane power = as_lane(Word(hn::BitCast(Words(), shifted.v)) << 52);
  return power + power * (r + r2 * (low + r4 * (middle + r4 * high)));
}

// The pairs of numbers at every other offset, side by side.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_pairs(Tag tag, const double* table, const std::int32_t* offsets) {
  if constexpr (hn::MaxLanes(Tag()) == 2) {
    return hn::LoadU(tag, table + offsets[0]);
  } else {
    const hn::Half<Tag> half;
    return hn::Combine(tag, load_pairs(half, table, offsets + hn::MaxLanes(half)), load_pairs(half, table, offsets));
  }
}

// out[k] = table[index + k] for k below 4. Plain loads and a transpose beat gather instructions on most processors.
HWY_INLINE void gather_four(const double* table, Lane index, Lane* out) {
  const hn::Rebind<std::int32_t, Doubles> integers;
  HWY_ALIGN std::int32_t offsets[kLanes];
  hn::Store(hn::DemoteTo(integers, index.v), integers, offsets);
  LARIAT_UNROLL
  for (int k = 0; k < 4; k += 2) {
    const auto even = load_pairs(Doubles(), table + k, offsets), odd = load_pairs(Doubles(), table + k, offsets + 1);
    out[k] = hn::InterleaveLower(Doubles(), even, odd);
    out[k + 1] = hn::InterleaveUpper(Doubles(), even, odd);
  }
}
