#include "matrix/genotypes/rounding.hpp"

namespace lariat {
namespace {

using kernels::CodeMove;

// All the changes if they are few. Otherwise those that tower over the rest, whose rounding they would make coarse.
Indices exact_changes(const Terms& sizes) {
  constexpr Index kFew = CodeMove::kMostExact;
  constexpr double kTowering = 8;
  const auto above = [&](double bound) { return where(sizes.size(), [&](Index j) { return sizes[j] > bound; }); };
  if ((sizes > 0).count() <= kFew) return above(0);
  if ((kTowering * sizes > sizes.maxCoeff()).count() > kFew) return {};
  Terms sorted = sizes;
  std::nth_element(sorted.begin(), sorted.begin() + kFew, sorted.end(), std::greater());
  return above(kTowering * sorted[kFew]);
}

void store_changes(const Terms& rounded, Index first, Index side, kernels::Digits* out) {
  for (Index j = 0; j < rounded.size(); ++j) {
    const auto whole = static_cast<int>(rounded[j]);
    auto& bytes = out[(first + j) / kernels::kSlabRows].bytes;
    bytes[2 * side][(first + j) % kernels::kSlabRows] = static_cast<std::int8_t>((whole + 128) >> 8);
    bytes[2 * side + 1][(first + j) % kernels::kSlabRows] = static_cast<std::int8_t>(whole);
  }
}

Eigen::Map<const Terms> entries_for(const Vector& all, Range columns) {
  return {all.data() + columns.first, columns.size()};
}

}  // namespace

// The centres follow the rounded changes, so that the rounding errors are centred too.
CodeMove round_changes(const GenotypeScaling& scaling, Range columns, const Matrix& changes) {
  const Index first = columns.first % kernels::kBlockVariants;
  Matrix per_copy = changes.array().rowwise() / entries_for(scaling.scales, columns).transpose();
  CodeMove move{};
  for (const Index j : exact_changes(per_copy.cwiseAbs().colwise().maxCoeff())) {
    for (Index side = 0; side < changes.rows(); ++side)
      Eigen::Map<Eigen::Array4f>(move.exact_values[move.exact_count][side]) =
          (changes(side, j) * scaling.entries(columns.first + j)).cast<float>();
    move.exact_variants[move.exact_count++] = static_cast<std::int32_t>(first + j);
    per_copy.col(j).setZero();
  }
  for (Index side = 0; side < changes.rows(); ++side) {
    const double unit = per_copy.row(side).cwiseAbs().maxCoeff() / kernels::kLargestRounded;
    if (!is_positive(unit)) continue;
    const Terms rounded = (per_copy.row(side).array() * (1 / unit)).rint();
    store_changes(rounded, first, side, move.changes[0]);
    store_changes(
        (rounded * (entries_for(scaling.fillings, columns) - kernels::kMissingCode) * (1.0 / CodeMove::kMissingUnit))
            .rint(),
        first, side, move.changes[1]);
    move.units[side] = static_cast<float>(unit);
    move.shifts[side] = static_cast<float>(move.units[side] * (rounded * entries_for(scaling.centres, columns)).sum());
    move.has_rounded = true;
  }
  return move;
}

void write_whole_sums(const kernels::CodeSums& sums, Range columns, Eigen::Ref<Matrix> out) {
  const Index first = columns.first % kernels::kBlockVariants, count = columns.size();
  for (Index side = 0; side < out.rows(); ++side) {
    const auto whole = [&](int plane, Index from, Index size) {
      const auto digit = [&](Index k) {
        return Eigen::Map<const Eigen::RowVectorXi>(&sums.values[plane][k][from], size).cast<double>();
      };
      return 256 * digit(2 * side) + digit(2 * side + 1);
    };
    out.row(side).head(count) = whole(0, first, count);
    out.row(side).segment(count, count) = whole(1, first, count);
    out(side, 2 * count) = whole(0, kernels::kBlockVariants, kernels::CodeSums::kWidth - kernels::kBlockVariants).sum();
  }
}

Matrix scaled_sums(const GenotypeScaling& scaling, Range columns, const Matrix& whole) {
  const Index count = columns.size();
  const Terms factors = entries_for(scaling.scales, columns).inverse();
  Matrix out(whole.rows(), count);
  for (Index k = 0; k < out.rows(); ++k) {
    const auto own = whole.row(k).transpose().array();
    out.row(k) =
        factors * (own.head(count) +
                   (entries_for(scaling.fillings, columns) - kernels::kMissingCode) * own.segment(count, count) -
                   own[2 * count] * entries_for(scaling.centres, columns));
  }
  return out;
}

}  // namespace lariat
