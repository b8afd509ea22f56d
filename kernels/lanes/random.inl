// Philox4x32-10 (Salmon et al. 2011) across lanes. Each 32-bit word sits in the low half of a 64-bit lane, where one
// instruction gives both halves of its product. The high halves hold rubbish, which that instruction ignores.
struct UniformPair {
  Lane first, second;
};

// 52 random bits, centred in their cell so that neither 0 nor 1 occurs.
LARIAT_KERNEL Lane to_uniform(Word high, Word low) {
  const Word bits = ((high << 32) | (low & Word(0xFFFFFFFFU))) >> 12;
  return as_lane(bits | Word(0x3FF0000000000000U)) - (1 - 0x1p-53);
}

// The counter is (item, position, purpose), and the key is the seed.
struct Philox {
  Word a, b, c, d;

  LARIAT_KERNEL Philox(const Stream& stream, Word item, std::uint32_t position)
      : a(item), b(item >> 32), c(position), d(stream.purpose) {}

  LARIAT_KERNEL void round(std::uint32_t number, std::uint64_t seed) {
    const Word left = multiply_low_halves(a, Word(0xD2511F53U)), right = multiply_low_halves(c, Word(0xCD9E8D57U));
    a = (right >> 32) ^ (b ^ Word(static_cast<std::uint32_t>(seed) + number * 0x9E3779B9U));
    c = (left >> 32) ^ (d ^ Word(static_cast<std::uint32_t>(seed >> 32) + number * 0xBB67AE85U));
    b = right;
    d = left;
  }
  LARIAT_KERNEL UniformPair uniforms() const { return {to_uniform(a, b), to_uniform(c, d)}; }
};

// Each round waits for the last, so several counters take their rounds side by side.
template <class... Counters>
LARIAT_KERNEL void scramble(std::uint64_t seed, Counters&... counters) {
  LARIAT_UNROLL
  for (std::uint32_t number = 0; number < 10; ++number) (counters.round(number, seed), ...);
}

LARIAT_KERNEL UniformPair uniform_pair(const Stream& stream, Word item, std::uint32_t position) {
  Philox counter(stream, item, position);
  scramble(stream.seed, counter);
  return counter.uniforms();
}

// Box and Muller's transform. A quarter of the angle is small enough for Taylor's series to reach full precision,
// and two doublings then cost less than a general sine and cosine.
LARIAT_KERNEL UniformPair to_normals(const UniformPair& u) {
  const Lane quarter = (u.second - 0.5) * (kPi / 2), square = quarter * quarter;
  Lane sine = 1.0, cosine = 1.0;
  LARIAT_UNROLL
  for (int k = 16; k > 0; k -= 2) {
    sine = 1.0 - sine * (square * (1.0 / (k * (k + 1))));
    cosine = 1.0 - cosine * (square * (1.0 / (k * (k - 1))));
  }
  sine = sine * quarter;
  const Lane half_sine = 2.0 * sine * cosine, half_cosine = 1.0 - 2.0 * sine * sine, radius = sqrt(-2.0 * log(u.first));
  return {radius * (1.0 - 2.0 * half_sine * half_sine), radius * (2.0 * half_sine * half_cosine)};
}

LARIAT_KERNEL Lane to_laplace(Lane u) { return copy_sign(log(2.0 * min(u, 1.0 - u)) * (1 / kRootTwo), u - 0.5); }

LARIAT_KERNEL Philox counter_of(const FillRandom& op, Index row, Index item) {
  return {op.stream, count_from(op.first_item + item), static_cast<std::uint32_t>(op.first_row + row)};
}

LARIAT_KERNEL void store_pair(const FillRandom& op, Index row, Index item, const UniformPair& pair) {
  store(op.out.at(2 * row, item), pair.first);
  if (2 * row + 1 < op.variables) store(op.out.at(2 * row + 1, item), pair.second);
}

LARIAT_KERNEL UniformPair to_law(Law law, const UniformPair& u) {
  if (law == Law::normal) return to_normals(u);
  if (law == Law::laplace) return {to_laplace(u.first), to_laplace(u.second)};
  return law == Law::exponential ? UniformPair{-log(u.first), -log(u.second)} : u;
}

LARIAT_KERNEL void apply(const FillRandom& op, Index row, Index item) {
  Philox counter = counter_of(op, row, item);
  scramble(op.stream.seed, counter);
  store_pair(op, row, item, to_law(op.law, counter.uniforms()));
}
