#include "methods/transport/flow.hpp"

#include <numeric>

namespace lariat {
namespace {

using kernels::Shared;

// Among many rows few have leverage, and the others' tilted distributions are as good as normal. They get no layer.
std::vector<Index> choose_layers(const Gaussian& gaussian) {
  const Index d = gaussian.dimension;
  std::vector<Index> chosen(gaussian.sites.size());
  std::iota(chosen.begin(), chosen.end(), 0);
  if (gaussian.low_rank) return chosen;
  std::stable_sort(chosen.begin() + d, chosen.end(),
                   [&](Index a, Index b) { return gaussian.sites[a].precision > gaussian.sites[b].precision; });
  chosen.resize(std::min(std::ssize(chosen), d + std::max<Index>(512, 8 * d)));
  std::erase_if(chosen, [&](Index site) { return gaussian.sites[site].kind == SiteKind::flat; });
  return chosen;
}

// Layers act in blocks. Two matrix products read and move the state, and a small triangle couples a block's layers.
class Flow : public DeviceMap {
 public:
  Flow(Device& device, const Map& map)
      : DeviceMap(device, map.gaussian),
        layers_{0, std::ssize(map.layers.sites)},
        block_size_(device.is_cpu() ? 12 : 64),
        splines_(device, span_of(map.layers.splines)) {
    const Matrix chosen =
        map.gaussian.low_rank ? Matrix() : map.gaussian.directions(map.layers.sites, Eigen::indexing::all);
    const Matrix& moves = map.gaussian.low_rank ? map.gaussian.directions : chosen;
    Matrix coupling = Matrix::Zero(layers_.size(), block_size_);
    for (Index block = 0; block < blocks_of(layers_.size(), block_size_); ++block) {
      const Range part = layers_.block(block, block_size_);
      const auto rows = moves.middleRows(part.first, part.size());
      coupling.block(part.first, 0, part.size(), part.size()) = rows * rows.transpose();
      const Index last_site = *std::max_element(&map.layers.sites[part.first], map.layers.sites.data() + part.last);
      extents_.push_back(map.gaussian.low_rank ? moves.cols() : std::min(last_site + 1, dimension_));
    }
    if (!map.gaussian.low_rank) moves_ = DeviceMatrix(device, moves);
    coupling_ = DeviceMatrix(device, coupling);
  }

 protected:
  /// `spare` has spare_rows(). `own` and `own_scale` are for the low-rank form.
  void apply_layers(const ProposalPanels& panels, Panel state, Panel spare, Panel own, const double* own_scale) const {
    const Panel log_weight = panels.out.from_row(dimension_), shift = spare.from_row(1);
    device_.run(kernels::Fill{{}, log_weight, 0}, 1, panels.width);
    for (Index block = 0; block < std::ssize(extents_); ++block) {
      const auto [first, last] = layers_.block(block, block_size_);
      const Shared moves =
          (own_scale != nullptr ? directions_ : moves_)->block(first, 0, last - first, extents_[block]);
      device_.multiply(shift, Write::assign, moves, state, panels.width);
      device_.run(kernels::ApplyLayers{{},
                                       shift,
                                       own_scale != nullptr ? own.from_row(first) : own,
                                       log_weight,
                                       spare,
                                       splines_.data() + first * kernels::kSplineSize,
                                       own_scale != nullptr ? own_scale + first : nullptr,
                                       coupling_->block(first, 0, last - first, last - first)},
                  last - first, panels.width);
      device_.multiply(state, Write::add, moves.transposed(), shift, panels.width);
    }
  }

  Index spare_rows() const { return std::max(site_block(), block_size_ + 1); }

  void fill_normal(Panel out, Index rows, kernels::Stream stream, Index first, Index width) const {
    device_.run(kernels::FillRandom{{}, out, rows, kernels::Law::normal, stream, static_cast<std::uint64_t>(first)},
                (rows + 1) / 2, width);
  }

 private:
  Range layers_;
  Index block_size_;
  std::vector<Index> extents_;  // How many coordinates of the state a block touches
  Buffer<double> splines_;
  DeviceMatrix moves_, coupling_;
};

// The state is the whitened point.
class DenseFlow final : public Flow {
 public:
  using Flow::Flow;
  Index work_rows() const override { return dimension_ + spare_rows(); }

  void propose(const ProposalPanels& panels, kernels::Stream stream, Index first) const override {
    const Panel point = panels.work, spare = point.from_row(dimension_);
    fill_normal(point, dimension_, stream, first, panels.width);
    apply_layers(panels, point, spare, {}, nullptr);
    weigh_whitened(panels, point, spare);
  }
};

// The state is Q' * noise. A layer moves only its own site's noise, so it costs one row of Q.
class LowRankFlow final : public Flow {
 public:
  LowRankFlow(Device& device, const Map& map) : Flow(device, map) {
    Numbers scales;
    for (const SiteRow& site : map.gaussian.sites) scales.push_back(1 / std::sqrt(site.precision));
    own_scale_ = Buffer<double>(device, scales);
  }
  Index work_rows() const override { return directions_->rows + directions_->columns + spare_rows(); }

  void propose(const ProposalPanels& panels, kernels::Stream stream, Index first) const override {
    const Index rank = directions_->columns, width = panels.width;
    const Panel own = panels.work, state = own.from_row(directions_->rows), t = state.from_row(rank);
    fill_normal(own, directions_->rows, stream, first, width);
    device_.multiply(state, Write::assign, directions_->transposed(), own, width);
    apply_layers(panels, state, t, own, own_scale_.data());
    for (Index block = 0; block < blocks_of(site_count_, site_block()); ++block) {
      const Range sites = Range{0, site_count_}.block(block, site_block());
      device_.multiply(t, Write::assign, directions_->block(sites.first, 0, sites.size(), rank), state, width);
      device_.run(kernels::AddOwnNoise{{}, t, own.from_row(sites.first), own_scale_.data() + sites.first}, sites.size(),
                  width);
      weigh(panels, sites, t);
    }
  }

 private:
  Buffer<double> own_scale_;
};

}  // namespace

Layers fit_layers(Team& team, const Gaussian& gaussian) {
  Layers layers{choose_layers(gaussian), {}};
  layers.splines.resize(std::ssize(layers.sites), kernels::kSplineSize);
  constexpr Index kBatch = 256;
  team.for_each({0, blocks_of(layers.splines.rows(), kBatch)}, [&](Index batch, int /*thread*/) {
    for (const Index k : indices_of(Range{0, layers.splines.rows()}.block(batch, kBatch)))
      fit_layer(gaussian.sites[layers.sites[k]], {layers.splines.row(k).data(), kernels::kSplineSize});
  });
  return layers;
}

std::unique_ptr<DeviceMap> load_flow(Device& device, const Map& map) {
  if (map.gaussian.low_rank) return std::make_unique<LowRankFlow>(device, map);
  return std::make_unique<DenseFlow>(device, map);
}

}  // namespace lariat
