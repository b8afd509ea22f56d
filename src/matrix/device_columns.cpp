// The table stays on the GPU, and so do the scores through a sweep. A block then costs one wait, and a few numbers for
// each column. The scan is left to the host, since each of its draws waits for the last, which a GPU is poor at.
#include "matrix/column_blocks.hpp"

namespace lariat {
namespace {

// A wait costs as much as the products of a wide block do.
constexpr Index kDeviceBlockWidth = 256, kDeviceChains = 16;

class DeviceBlocks final : public ColumnBlocks {
  using PanelBuffer = kernels::PanelBuffer;
  using Write = kernels::Write;

 public:
  DeviceBlocks(kernels::Device& device, std::shared_ptr<const ColumnBlocks> original)
      : device_(device),
        original_(std::move(original)),
        padded_(round_up(original_->rows(), kTile)),
        columns_(device, original_->width(), padded_),
        weighted_(device, std::min(original_->width(), kDeviceBlockWidth), padded_),
        by_chain_(device, kDeviceChains, padded_),
        scores_(device, kDeviceChains, padded_),
        moves_(device, kDeviceChains, padded_),
        weights_(device, 1, padded_),
        small_(device, std::max(kDeviceBlockWidth * kDeviceBlockWidth, kDeviceChains * original_->width())) {
    for (const Range part : in_blocks({0, original_->width()}, kDeviceChains))
      send(original_->dense(part), columns_.from_row(part.first));
  }

  Index rows() const override { return original_->rows(); }
  Index width() const override { return original_->width(); }
  Index block_width() const override { return kDeviceBlockWidth; }
  bool is_dense() const override { return true; }
  bool is_on_gpu() const override { return true; }
  Matrix dense(Range columns) const override { return original_->dense(columns); }

  // These two take any range of columns.
  Matrix products(Range columns, const Matrix& values) const override {
    Matrix out(values.rows(), columns.size());
    for (const Range chains : in_blocks({0, columns.size() > 0 ? values.rows() : 0}, kDeviceChains)) {
      send(values.middleRows(chains.first, chains.size()), by_chain_);
      out.middleRows(chains.first, chains.size()) = products_with(by_chain_, chains.size(), columns);
    }
    return out;
  }

  void add_product(Range columns, const Matrix& coefficients, Matrix& out) const override {
    if (coefficients.isZero(0)) return;
    for (const Range chains : in_blocks({0, out.rows()}, kDeviceChains)) {
      multiply(columns, coefficients.middleRows(chains.first, chains.size()));
      out.middleRows(chains.first, chains.size()) += fetched(by_chain_, chains.size()).leftCols(rows());
    }
  }

  Matrix transposed_times(const Matrix& values) const override { return products({0, width()}, values); }
  Matrix times(const Matrix& coefficients) const override {
    Matrix out = Matrix::Zero(coefficients.rows(), rows());
    add_product({0, width()}, coefficients, out);
    return out;
  }

  Matrix gram(Range columns, const Terms& weights) const override {
    if (columns.size() == 0) return {};
    send(weights.matrix().transpose(), weights_);
    device_.run(kernels::WeighItems{{}, weighted_, columns_.from_row(columns.first), weights_.data()}, columns.size(),
                padded_);
    return products_with(weighted_, columns.size(), columns);
  }

  std::unique_ptr<RunningScores> running_scores(const Matrix& scores, const Terms& weights) const override {
    if (scores.rows() > kDeviceChains) return ColumnBlocks::running_scores(scores, weights);
    return std::make_unique<ResidentScores>(*this, scores, weights);
  }

 private:
  class ResidentScores final : public RunningScores {
   public:
    ResidentScores(const DeviceBlocks& x, const Matrix& scores, const Terms& weights) : x_(x), chains_(scores.rows()) {
      x.send(scores, x.scores_);
      x.send(weights.matrix().transpose(), x.weights_);
      x.moves_.clear(chains_ * x.padded_);
    }

    Matrix products(Range columns) const override { return x_.products_with(x_.scores_, chains_, columns); }
    Matrix moves() const override { return x_.fetched(x_.moves_, chains_).leftCols(x_.rows()); }

    void move(Range columns, const Matrix& changes) override {
      if (changes.isZero(0)) return;
      x_.multiply(columns, changes);
      x_.device_.run(kernels::MoveScores{{}, x_.scores_, x_.moves_, x_.by_chain_, x_.weights_.data()}, chains_,
                     x_.padded_);
    }

   private:
    const DeviceBlocks& x_;
    Index chains_;
  };

  // The padding stays at zero.
  void send(const Eigen::Ref<const Matrix>& values, kernels::Panel to) const {
    for (Index k = 0; k < values.rows(); ++k)
      device_.upload(to.at(k, 0), values.row(k).data(), sizeof(double) * values.cols());
  }

  Matrix fetched(const PanelBuffer& from, Index height) const {
    Matrix out(height, padded_);
    from.download({out.data(), static_cast<std::size_t>(out.size())});
    return out;
  }

  Matrix products_with(kernels::Panel values, Index height, Range columns) const {
    device_.sum_outer(small_.data(), Write::assign, values, height, columns_.from_row(columns.first), columns.size(),
                      padded_);
    Matrix out(height, columns.size());
    small_.download({out.data(), static_cast<std::size_t>(out.size())});
    return out;
  }

  // Leaves coefficients X' in `by_chain_`.
  void multiply(Range columns, const Matrix& coefficients) const {
    small_.upload(span_of(coefficients));
    device_.multiply(by_chain_, Write::assign, {small_.data(), coefficients.rows(), columns.size(), columns.size()},
                     columns_.from_row(columns.first), padded_);
  }

  kernels::Device& device_;
  std::shared_ptr<const ColumnBlocks> original_;
  Index padded_;
  PanelBuffer columns_;
  mutable PanelBuffer weighted_, by_chain_, scores_, moves_, weights_;
  mutable kernels::Buffer<double> small_;
};

}  // namespace

std::unique_ptr<ColumnBlocks> device_blocks(kernels::Device& device, std::shared_ptr<const ColumnBlocks> original) {
  return std::make_unique<DeviceBlocks>(device, std::move(original));
}

Index bytes_on_device(const ColumnBlocks& original) {
  return 8 * original.rows() *
         (original.width() + std::min(original.width(), kDeviceBlockWidth) + 3 * kDeviceChains + 1);
}

}  // namespace lariat
