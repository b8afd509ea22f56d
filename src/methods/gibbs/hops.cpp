#include "methods/gibbs/hops.hpp"

namespace lariat {
namespace {

struct Hop {
  double local, log_ratio;  // Of the prior over the proposal
};

// The scale at which a column's effect is twice its standard error. All the columns below it add to the noise.
double edge_of(double information, Index columns, Index rows) {
  const double crowd = 1.3 * static_cast<double>(columns) / static_cast<double>(rows);
  return crowd + std::sqrt(square(crowd) + 4 / information);
}

// Below the `edge` scales are proposed from their prior, and above it evenly in the log, up to a limit.
std::optional<Hop> propose_hop(double local, double edge, double uniform) {
  constexpr double kLogReach = 2.5;
  const double scale = std::sqrt(local), angle = std::atan(edge);
  const auto log_ratio = [&](double large) { return std::log(kLogReach * large / (1 + square(large)) / angle); };
  if (scale > edge * std::exp(kLogReach)) return std::nullopt;
  if (scale > edge) return Hop{square(std::tan(uniform * angle)), -log_ratio(scale)};
  const double large = edge * std::exp(uniform * kLogReach);
  return Hop{square(large), log_ratio(large)};
}

// Columns in coordinates where the response has unit covariance, a block at a time.
class WhitenedColumns {
 public:
  WhitenedColumns(const Matrix& columns, const Matrix& lower)
      : columns_(columns), map_(invert_lower(lower).transpose()), response_(columns.bottomRows(1) * map_) {}

  void load(Range block) { block_.noalias() = columns_.middleRows(block.first, block.size()) * map_; }
  const double* column(Index place) const { return block_.row(place).data(); }
  const double* response() const { return response_.data(); }

  // For a larger variance of the column at this place, which keeps the share `kept` of its length.
  void shrink(Index place, double kept) {
    const Matrix unit = block_.row(place).normalized();  // As matrices, these products go to the BLAS.
    for (Matrix* rows : {&map_, &block_, &response_}) {
      const Matrix along = (kept - 1) * (*rows * unit.transpose());
      rows->noalias() += along * unit;
    }
  }

 private:
  const Matrix& columns_;
  Matrix map_, response_, block_;
};

}  // namespace

std::vector<std::pair<Index, double>> hop_scales(kernels::CpuDevice& cpu, const Matrix& columns, const Indices& flat,
                                                 const Matrix& lower, const Vector& locals, const HopRules& rules,
                                                 const Numbers& uniforms) {
  constexpr Index kBlock = 64;
  const Index n = columns.cols();
  WhitenedColumns white(columns, lower);
  for (const Index j : flat) {
    white.load({j, j + 1});
    white.shrink(0, 0);
  }
  std::vector<std::pair<Index, double>> moved;
  double squares = cpu.dot(white.response(), white.response(), n);
  for (Index j = 0; j < locals.size(); ++j) {
    if (j % kBlock == 0) white.load({j, std::min(j + kBlock, locals.size())});
    const double *x = white.column(j % kBlock),
                 edge = edge_of(rules.global * cpu.dot(&columns(j, 0), &columns(j, 0), n), locals.size(), n);
    const std::optional<Hop> hop = propose_hop(locals[j], edge, uniforms[2 * j]);
    if (!hop || std::ranges::binary_search(flat, j)) continue;
    const double added = rules.variance(hop->local) - rules.variance(locals[j]), volume = 1 + added * cpu.dot(x, x, n);
    const double gain = added * square(cpu.dot(x, white.response(), n)) / volume;
    const double fit = rules.freedom > 0 ? -rules.freedom * std::log1p(-gain / squares) : gain / square(rules.sigma);
    if (!(std::log(uniforms[2 * j + 1]) < hop->log_ratio + (fit - std::log(volume)) / 2)) continue;
    white.shrink(j % kBlock, 1 / std::sqrt(volume));
    squares -= gain;
    moved.emplace_back(j, hop->local);
  }
  return moved;
}

}  // namespace lariat
