#include "methods/transport/map.hpp"

#include "base/text/text.hpp"
#include "methods/transport/basis.hpp"
#include "methods/transport/flow.hpp"

namespace lariat {
namespace {

Numbers field_of(const Gaussian& gaussian, double SiteRow::*field) {
  Numbers values;
  for (Index j = 0; j < gaussian.dimension; ++j) values.push_back(gaussian.sites[j].*field);
  return values;
}

bool fits(const Layers& layers, const Gaussian& gaussian) {
  const Index sites = std::ssize(gaussian.sites), count = std::ssize(layers.sites);
  return layers.splines.rows() == count && layers.splines.cols() == kernels::kSplineSize &&
         (!gaussian.low_rank || count == sites) && std::ranges::all_of(layers.sites, [&](Index site) {
           return Range{0, sites}.contains(site);
         });
}

bool fits(const Expansion& expansion, const Gaussian& gaussian) {
  const Index d = gaussian.dimension;
  return !gaussian.low_rank && std::ssize(gaussian.sites) == d && expansion.coefficients.rows() == d &&
         expansion.order >= 1 && expansion.order <= kMaxOrder &&
         static_cast<double>(expansion.coefficients.cols()) == polynomial_count(d, expansion.order) &&
         (expansion.basis != Basis::ridge ||
          (expansion.order == 1 && expansion.ridge.size() == kernels::kRidgeKnots * d));
}

// The weight is the posterior's density over the map's, which is the noise's density over the Jacobian determinant.
class ExpansionMap final : public DeviceMap {
 public:
  ExpansionMap(Device& device, const Map& map)
      : DeviceMap(device, map.gaussian), basis_(make_basis(device, map.gaussian, map.expansion, BasisUse::drawing)) {}

  Index work_rows() const override { return dimension_ + site_block() + basis_->work_rows(); }
  Index scratch_rows() const override { return kernels::packed_size(dimension_); }

  void propose(const ProposalPanels& panels, kernels::Stream stream, Index first) const override {
    const Index d = dimension_, width = panels.width;
    const Panel point = panels.work, t = point.from_row(d), features = t.from_row(site_block());
    const Panel log_weight = panels.out.from_row(d), z = point;
    const bool normal = basis_->law() == kernels::Law::normal;
    device_.run(kernels::FillRandom{{}, z, d, basis_->law(), stream, static_cast<std::uint64_t>(first)}, (d + 1) / 2,
                width);
    // `log_integral` has taken out a normal's constant. A Laplace's is this much smaller per coordinate.
    const double constant = normal ? 0 : -std::log(std::numbers::pi) / 2;
    device_.run(kernels::Fill{{}, log_weight, constant * static_cast<double>(d)}, 1, width);
    device_.run(kernels::AddNorm{{}, log_weight, z, normal ? 0.5 : std::numbers::sqrt2, normal}, d, width);
    basis_->expand(features, z, width);
    basis_->evaluate(point, features, width);
    basis_->add_log_determinant(log_weight, features, panels.scratch, width);
    device_.run(kernels::AddNorm{{}, log_weight, point, -0.5, true}, d, width);
    weigh_whitened(panels, point, t);
  }

 private:
  std::unique_ptr<DeviceBasis> basis_;
};

}  // namespace

void describe(Fields& fields, Expansion& expansion) {
  fields("basis", expansion.basis);
  fields("order", expansion.order);
  fields("coefficients", expansion.coefficients);
  fields("ridge", expansion.ridge);
}

void describe(Fields& fields, Map& map) {
  fields("method", map.method);
  fields("rate", map.rate);
  fields("gaussian", map.gaussian);
  if (map.method == Method::admm) {
    fields("expansion", map.expansion);
    require(fits(map.expansion, map.gaussian), "the stored map has the wrong shape");
  } else {
    fields("layers", map.layers.sites);
    fields("splines", map.layers.splines);
    require(fits(map.layers, map.gaussian), "the stored map has the wrong shape");
  }
}

DeviceMap::DeviceMap(Device& device, const Gaussian& gaussian)
    : device_(device),
      dimension_(gaussian.dimension),
      site_count_(std::ssize(gaussian.sites)),
      directions_(device, gaussian.directions),
      sites_(device, gaussian.sites),
      sds_(device, field_of(gaussian, &SiteRow::sd)),
      means_(device, field_of(gaussian, &SiteRow::mean)) {}

void DeviceMap::weigh(const ProposalPanels& panels, Range sites, Panel t) const {
  const Index first = sites.first;
  device_.run(kernels::WeighSites{{}, panels.out.from_row(dimension_), t, sites_.data() + first}, sites.size(),
              panels.width);
  if (first >= dimension_) return;
  device_.run(kernels::Rescale{{}, panels.out.from_row(first), t, sds_.data() + first, means_.data() + first},
              std::min(sites.last, dimension_) - first, panels.width);
}

void DeviceMap::weigh_whitened(const ProposalPanels& panels, Panel point, Panel t) const {
  for (Index block = 0; block < blocks_of(site_count_, site_block()); ++block) {
    const Range sites = Range{0, site_count_}.block(block, site_block());
    const Index extent = std::min(sites.last, dimension_);
    device_.multiply(t, Write::assign, directions_->block(sites.first, 0, sites.size(), extent), point, panels.width);
    weigh(panels, sites, t);
  }
}

std::unique_ptr<DeviceMap> load_map(Device& device, const Map& map) {
  if (map.method == Method::admm) return std::make_unique<ExpansionMap>(device, map);
  return load_flow(device, map);
}

}  // namespace lariat
