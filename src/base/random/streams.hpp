// Every use of random numbers, so that no two share a stream. Stored results depend on these values: only append.
#pragma once

#include "panel.hpp"

namespace lariat {

enum class Purpose : std::uint32_t {
  training = 1,
  proposal,
  pilot,
  rate_search,
  start,
  chain,
  folds,
  row_weights,
  prior_weights,
  split,
  neural,
  network,
  network_scales,
  trend,
  runs,
  surrogate = 17,
  updates = 19,
  group_effects,
  replicates,
  baseline,
  imputation
};

/// What a proposal needs beside the map's own noise.
enum class Part : std::uint32_t { main, choice, intercept, rate };

inline kernels::Stream stream(std::uint64_t seed, Purpose purpose) {
  return {seed, static_cast<std::uint32_t>(purpose)};
}

/// A stream independent of `whole`, and of its other parts and branches.
inline kernels::Stream part_of(kernels::Stream whole, Part part) {
  return {whole.seed, whole.purpose | static_cast<std::uint32_t>(part) << 8};
}

/// A whole stream of its own for each chain, with every part and branch free.
inline kernels::Stream for_chain(kernels::Stream whole, Index chain) {
  return {whole.seed + 0xD1B54A32D192ED03U * static_cast<std::uint64_t>(chain), whole.purpose};
}

inline kernels::Stream branch_of(kernels::Stream whole, Index branch) {
  return {whole.seed, whole.purpose | static_cast<std::uint32_t>(branch + 1) << 12};
}

}  // namespace lariat
