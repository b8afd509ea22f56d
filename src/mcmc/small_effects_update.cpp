// With far more columns than rows, the small effects and the noise are hard to tell apart, and each pins the other's
// variance. Along the eigenvectors of X X' the small effects only add to the noise, so there they integrate out.
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

class SmallEffectsUpdate final : public Update {
 public:
  explicit SmallEffectsUpdate(const Model& model)
      : model_(model), x_(*model.predictors), roots_(model.y.weight.sqrt()) {
    Matrix kernel = Matrix::Zero(x_.rows(), x_.rows());
    for (Index b = 0; b < blocks_of(x_.width(), 512); ++b) kernel += gram(x_.dense(Range{0, x_.width()}.block(b, 512)));
    spectrum_ = spectrum_of(roots_.matrix().asDiagonal() * kernel * roots_.matrix().asDiagonal());
    spectrum_.values = spectrum_.values.cwiseMax(0);
  }

  // The new small effects are a draw from their prior, corrected through the rows (Bhattacharya and others, 2016).
  void operator()(ChainBatch chains) const override {
    const Index count = std::ssize(chains);
    Matrix coefficients(count, x_.width()), residuals(count, x_.rows());
    for (Index c = 0; c < count; ++c) {
      const Terms large = large_parts(chains[c]), rest = model_.eta_without_predictors(chains[c].point);
      const Terms with_large = rest + x_.times(large.matrix().transpose()).transpose().array();
      move_variances(chains[c], large, rotated(model_.y.value - with_large).square());
      const double sd = model_.sigma(chains[c].point) * std::sqrt(chains[c].point.prior.scale);
      coefficients.row(c) = large + sd * chains[c].random.normals(x_.width());
      chains[c].point.eta = rest;
    }
    const Matrix fits = x_.times(coefficients);
    for (Index c = 0; c < count; ++c) {
      Point& at = chains[c].point;
      at.eta += fits.row(c).transpose().array();
      const Terms noise = model_.sigma(at) * chains[c].random.normals(x_.rows());
      const Terms dual =
          at.prior.scale * (rotated(model_.y.value - at.eta) - noise) / (1 + at.prior.scale * spectrum_.values.array());
      residuals.row(c) = roots_ * (spectrum_.vectors.transpose() * dual.matrix()).array();
      at.eta += (spectrum_.vectors.transpose() * (spectrum_.values.array() * dual).matrix()).array() / roots_;
    }
    coefficients += x_.transposed_times(residuals);
    for (Index c = 0; c < count; ++c) model_.set_penalized_part(chains[c].point, coefficients.row(c));
  }

 private:
  Terms rotated(const Terms& residuals) const { return spectrum_.vectors * (roots_ * residuals).matrix(); }

  // A large effect is the sum of a small one and a part from the slab.
  Terms large_parts(Chain& chain) const {
    const PriorState& prior = chain.point.prior;
    const double share = prior.slab / (prior.slab + prior.scale),
                 sd = model_.sigma(chain.point) * std::sqrt(share * prior.scale);
    Terms parts = share * prior.locals * model_.penalized_part(chain.point);
    for (Index j = 0; j < parts.size(); ++j) parts[j] += prior.locals[j] > 0 ? sd * chain.random.normal() : 0;
    return parts;
  }

  void move_variances(Chain& chain, const Terms& large, const Terms& squares) const {
    Point& at = chain.point;
    double count = model_.y.weight.sum() + at.prior.large, others = large.square().sum() / at.prior.slab;
    for (Index t = 0; t < std::ssize(model_.groups); ++t) {
      const GroupTerm& term = model_.groups[t];
      count += static_cast<double>(term.width());
      others += term.precision(at.covariances[t])
                    .cwiseProduct(term.scatter(&at.coefficients[model_.place_of_group(0, t)]))
                    .sum();
    }
    const auto energy = [&](double scale) { return others + (squares / (1 + scale * spectrum_.values.array())).sum(); };
    const auto log_density = [&](double step) {
      const double scale = at.prior.scale * std::exp(step);
      const double fit = model_.learns_shape ? count * std::log(energy(scale)) : energy(scale) / square(at.shape);
      return model_.prior->log_scale_prior(scale) - (fit + (1 + scale * spectrum_.values.array()).log().sum()) / 2;
    };
    if (model_.prior->learns_scale()) at.prior.scale *= std::exp(chain.random.slice(log_density, 3));
    if (model_.learns_shape) chain.set_shape(std::sqrt(energy(at.prior.scale) / (2 * chain.random.gamma(count / 2))));
  }

  const Model& model_;
  const ColumnBlocks& x_;
  Terms roots_;
  Spectrum spectrum_;
};

}  // namespace

std::unique_ptr<Update> small_effects_update(const Model& model) { return std::make_unique<SmallEffectsUpdate>(model); }

}  // namespace lariat
