// Draws a block's coefficients one at a time, from its Gram matrix and its products with the scores. Each draw waits
// for the last, so all that does not depend on the scores is worked out ahead, for many columns at once.
#pragma once

#include "mcmc/chain.hpp"

namespace lariat {

/// The Gram matrix of a block of columns.
class BlockGram {
 public:
  /// A scan updates so many products at a time, so they and each row here have that much room to spare.
  static constexpr Index kStep = 16;

  explicit BlockGram(const Matrix& gram);

  const FloatMatrix& values() const { return values_; }
  /// The other columns of the block that this one is strongly correlated with.
  std::span<const std::uint16_t> linked(Index column) const {
    return std::span(linked_).subspan(starts_[column], starts_[column + 1] - starts_[column]);
  }

 private:
  FloatMatrix values_;
  std::vector<std::uint16_t> linked_;
  std::vector<std::uint32_t> starts_{0};
};

/// With s a column's product with the scores that leave it out, its local value is the second where gap s^2 plus any
/// log odds is above the cut. Its coefficient then changes by slope s + offset.
struct ScanPlan {
  Range columns;
  Index first_local = 0;
  Terms gaps, cuts;
  std::array<Terms, 2> locals, slopes, offsets;
};

/// `lengths` are the Gram matrices' diagonal. Under a `ridge` variance the plan moves to the conditional means.
ScanPlan plan_scan(Chain& chain, Index output, Range columns, const Terms& lengths, std::optional<double> ridge);

/// One chain's scan of some of a plan's columns, which lie in one block.
struct Scan {
  Chain& chain;
  const ScanPlan& plan;
  const double* coefficients;
  Eigen::RowVectorXf products;  ///< With the scores, before any change
  bool backwards = false;
  bool is_whole = true;  ///< If not, only effects that are or become large move.
  double gain = 0;       ///< In the log likelihood, times sigma^2
};

/// Returns each chain's changes of the coefficients, and sets its local values. `corner` is where the `columns` begin
/// in their block.
Matrix run_scans(std::span<Scan> scans, Range columns, const BlockGram& gram, Index corner);

/// After a scan of a whole block, offers each effect that stands out to a linked column. Adds to the `changes`.
void exchange_linked(const Scan& done, Range columns, const BlockGram& gram, Eigen::Ref<Eigen::RowVectorXd> changes);

}  // namespace lariat
