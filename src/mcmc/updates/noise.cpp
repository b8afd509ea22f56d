// In a wide Gaussian model the coefficients fix sigma to within 1 / sqrt(rows), though the data hardly tell noise from
// many small effects. This move trades one for the other, in a few passes over the data and with no factorisation.
//
// Laplace coefficients are all but linear in their normal scores. So hold the part of the scores that the rows do not
// see, and take what the curvature adds to the fit as an offset. What is left is a ridge regression, diagonal in the
// row basis, in which sigma and the scale are drawn with the seen part integrated out. That part then moves to the same
// place in its new conditional, and the exact likelihood accepts or refuses the whole.
#include "base/algebra/float_products.hpp"
#include "base/algebra/laplace_scores.hpp"
#include "mcmc/algebra/diagonal_ridge.hpp"
#include "mcmc/algebra/row_basis.hpp"
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

struct NoiseAndScale {
  double sigma, scale;

  double unit() const { return sigma * std::sqrt(scale); }
};

// One chain's response in the row basis, and the ridge regression that approximates its model. Fits and offsets are
// in units of the Laplace law's scale.
class Ridge {
 public:
  Ridge(const RowBasis& basis, const Model& model, const Terms& rest)
      : model_(model),
        roots_(basis.information().sqrt()),
        response_(basis.from_eta(model.y.value - rest)),
        ridge_{square(kLaplaceSlope) * basis.information(),
               (model.y.weight * (model.y.value - rest - basis.to_eta(response_)).square()).sum()},
        offsets_(Terms::Zero(response_.size())) {}

  void set_offsets(Terms offsets) { offsets_ = std::move(offsets); }

  /// With the best sigma, if there were no offsets.
  NoiseAndScale along_ridge(double scale) const {
    return {std::sqrt(ridge_.sum_of_squares(roots_ * response_, scale) / model_.y.weight.sum()), scale};
  }

  double log_marginal(NoiseAndScale at) const {
    return model_.prior().log_scale_prior(at.scale) - model_.y.weight.sum() * std::log(at.sigma) -
           (ridge_.log_determinant(at.scale) +
            ridge_.sum_of_squares(roots_ * (response_ - at.unit() * offsets_), at.scale) / square(at.sigma)) /
               2;
  }

  // Of the scores' coordinates.
  Terms means(NoiseAndScale at) const {
    return ridge_.shares(at.scale) * (response_ / at.unit() - offsets_) / kLaplaceSlope;
  }
  Terms sds(NoiseAndScale at) const { return ridge_.spreads(at.scale).rsqrt(); }

  /// What the exact log likelihood adds to the ridge's.
  double remainder(NoiseAndScale at, const Terms& coordinates, const Terms& fit) const {
    const auto residual_squares = [&](const Terms& own) {
      return (roots_ * (response_ - at.unit() * own)).square().sum();
    };
    return (residual_squares(kLaplaceSlope * coordinates + offsets_) - residual_squares(fit)) / (2 * square(at.sigma));
  }

 private:
  const Model& model_;
  Terms roots_, response_;
  DiagonalRidge ridge_;
  Terms offsets_;
};

class NoiseUpdate final : public Update {
 public:
  explicit NoiseUpdate(const Model& model)
      : model_(model), basis_(model, row_kernel(model.predictors()), model.y.weight) {}

  void operator()(ChainBatch chains) const override {
    // At a fixed rate sigma then keeps up with the slowest coefficients.
    if (!model_.prior().learns_scale() && chains[0].iteration % 2 == 1) return;
    const Index count = std::ssize(chains);
    Matrix scores(count, model_.penalized());
    for (Index c = 0; c < count; ++c)
      scores.row(c) = normal_scores_of_laplace(model_.penalized_part(chains[c].point) / present(chains[c]).unit());
    const Matrix coordinates = basis_.from_coefficients(scores);

    // The offsets may depend on the unseen part alone, so they are taken where the seen part typically is.
    std::vector<Proposal> proposals;
    Matrix wanted(count, coordinates.cols());
    for (Index c = 0; c < count; ++c) {
      const Ridge& ridge = proposals.emplace_back(start(chains[c])).ridge;
      wanted.row(c) = ridge.means(ridge.along_ridge(typical_scale(chains[c].tuning)));
    }
    const Matrix offsets = shifted(scores, wanted - coordinates).fits - kLaplaceSlope * wanted;

    for (Index c = 0; c < count; ++c) {
      proposals[c].ridge.set_offsets(offsets.row(c));
      wanted.row(c) = propose(chains[c], proposals[c], coordinates.row(c));
    }
    const Shifted moved = shifted(scores, wanted - coordinates);
    for (Index c = 0; c < count; ++c)
      judge(chains[c], proposals[c], wanted.row(c), moved.values.row(c), moved.fits.row(c));
  }

 private:
  static constexpr double kTargetAcceptance = 0.5, kLeastReach = 0.01, kMostReach = 5;

  struct Proposal {
    Terms fit, rest;  // The present coordinates of the predictors' part of eta, and the eta that they leave
    Ridge ridge;
    NoiseAndScale next = {};
    double remainder = 0;
  };

  // Laplace values, and their coordinates.
  struct Shifted {
    Matrix values, fits;
  };

  static NoiseAndScale present(const Chain& chain) { return {chain.point.shape, chain.point.prior.scale}; }

  // Until it is known, one at which signal and noise are about equal.
  double typical_scale(const Tuning& tuning) const {
    return tuning.scale_means.size() > 0 ? std::exp(tuning.scale_means[0]) : 0.5 / basis_.information().mean();
  }

  Proposal start(const Chain& chain) const {
    const Terms fit = basis_.from_eta(chain.point.eta - model_.eta_without_predictors(chain.point)),
                rest = chain.point.eta - basis_.to_eta(fit);
    return {fit, rest, Ridge(basis_, model_, rest)};
  }

  // Both products use a strip of the basis while it is in the cache.
  Shifted shifted(const Matrix& scores, const Matrix& shifts) const {
    const FloatMatrix own = shifts.cast<float>();
    Shifted out{Matrix(scores.rows(), scores.cols()), Matrix::Zero(shifts.rows(), shifts.cols())};
    for (const Range strip : in_blocks({0, scores.cols()}, RowBasis::kStripColumns)) {
      const auto columns = basis_.columns(0).middleRows(strip.first, strip.size());
      const Matrix moved = scores.middleCols(strip.first, strip.size()) + dot_rows(own, columns).cast<double>();
      const Terms values = laplace_of_normal_scores(as_vector(span_of(moved)));
      const auto by_chain = as_matrix(values.data(), moved.rows(), moved.cols());
      out.values.middleCols(strip.first, strip.size()) = by_chain;
      out.fits += combine_rows(by_chain.cast<float>(), columns).cast<double>();
    }
    return out;
  }

  // Sigma follows along the ridge. The remainder grows with the distance, so the scale is tied to an anchor nearby.
  static NoiseAndScale draw_scale(Chain& chain, const Ridge& ridge, NoiseAndScale at) {
    const double reach = chain.state.step_sizes.back(), anchor = reach * chain.random.normal(),
                 excess = at.sigma / ridge.along_ridge(at.scale).sigma;
    const auto moved = [&](double by) {
      const NoiseAndScale best = ridge.along_ridge(at.scale * std::exp(by));
      return NoiseAndScale{excess * best.sigma, best.scale};
    };
    return moved(chain.random.slice(
        [&](double by) { return ridge.log_marginal(moved(by)) - square((by - anchor) / reach) / 2; }, 2 * reach));
  }

  // Steps in an order that reads the same backwards are reversible as a whole. Returns the new coordinates of the
  // scores.
  static Terms propose(Chain& chain, Proposal& proposal, const Terms& coordinates) {
    const Ridge& ridge = proposal.ridge;
    const NoiseAndScale from = present(chain);
    NoiseAndScale& at = proposal.next = from;
    const auto draw_sigma = [&] {
      const auto log_density = [&](double by) { return ridge.log_marginal({at.sigma * std::exp(by), at.scale}); };
      at.sigma *= std::exp(chain.random.slice(log_density, 3 / std::sqrt(chain.y.weight.sum())));
    };
    draw_sigma();
    if (chain.model.prior().learns_scale()) {
      at = draw_scale(chain, ridge, at);
      draw_sigma();
    }
    proposal.remainder = ridge.remainder(from, coordinates, proposal.fit / from.unit());
    return ridge.means(at) + ridge.sds(at) / ridge.sds(from) * (coordinates - ridge.means(from));
  }

  void judge(Chain& chain, const Proposal& proposal, const Terms& coordinates, const Terms& values,
             const Terms& fit) const {
    const NoiseAndScale next = proposal.next;
    const double gain = proposal.ridge.remainder(next, coordinates, fit) - proposal.remainder,
                 chance = std::isfinite(gain) ? std::exp(std::min(gain, 0.0)) : 0;
    if (chain.phase != Phase::sampling) {
      double& reach = chain.state.step_sizes.back();
      reach = std::clamp(reach * std::exp(chain.adaptation() * (chance - kTargetAcceptance)), kLeastReach, kMostReach);
    }
    if (!(chain.random.uniform() < chance)) return;
    basis_.set_coefficients(model_, chain.point, next.unit() * values);
    chain.point.eta = proposal.rest + basis_.to_eta(next.unit() * fit);
    chain.point.prior.scale = next.scale;
    chain.set_shape(next.sigma);
  }

  const Model& model_;
  RowBasis basis_;
};

}  // namespace

std::unique_ptr<Update> noise_update(const Model& model) { return std::make_unique<NoiseUpdate>(model); }

}  // namespace lariat
