// The likelihood is a Gaussian approximation times a remainder. With the prior, that Gaussian gives coordinates in
// which the block is nearly standard normal. The scales move with those coordinates held, and then the coordinates
// move.
#include <map>

#include "mcmc/algebra/walls.hpp"

namespace lariat {
namespace {

// The block's Gaussian, given the scales: its precision is factor factor' / sigma^2.
struct BlockGaussian {
  BlockPrior prior;
  ArrowFactor factor;
  Vector centre;  // The mean, whitened but for sigma

  double log_volume() const { return prior.log_determinant / 2 - factor.log_determinant(); }
};

// What the rest of the model leaves to the block.
struct Conditioning {
  Terms rest;                         // Its eta without the block
  Vector products;                    // Of the columns with the approximation's scores there
  double squares = 0;                 // Of a Gaussian model's residuals there
  Terms means = {}, precisions = {};  // Of the normals that stand for the stated priors
};

// For correlated effects whose levels have few rows: the errors' covariance in a typical level's own least squares.
std::map<Index, Matrix> level_errors(const Model& model, const Indices& groupings) {
  std::map<Index, Matrix> errors;
  for (const Index t : groupings) {
    const Term& term = model.terms[t];
    if (!term.group().correlated || term.group().effects == 1 || model.rows() >= 2 * term.width()) continue;
    const Matrix gram = gram_of_rows(term.held().values * model.y.weight.sqrt().matrix().asDiagonal());
    if (const std::optional<Matrix> lower = cholesky(gram / static_cast<double>(term.group().levels)))
      errors[t] = lariat::gram(invert_lower(*lower));
  }
  return errors;
}

class JointUpdate final : public Update {
 public:
  JointUpdate(const Model& model, const JointBlock& block)
      : model_(model), block_(block), design_(model, block), level_errors_(level_errors(model, block.groupings)) {}

  void prepare(const Tuning& tuning) override {
    gram_ = design_.gram(curvatures_of(tuning, model_, block_.output));
    if (design_.stated().size() > 0 && !model_.is_conjugate())
      walls_ = find_walls(model_, design_, typical_factor(), curvatures_of(tuning, model_, block_.output));
    if (!block_.stands_alone) return;
    const Terms residuals = model_.y.value - model_.y.with_offset(Terms::Zero(model_.rows()));
    fixed_ = {{}, design_.transposed_times(model_.y.weight * residuals), (model_.y.weight * residuals.square()).sum()};
  }

  void ascend(Chain& chain, double variance) const override {
    const Conditioning given = with_sites(conditioning(chain), chain, false);
    const BlockGaussian gaussian = gaussian_at(chain.point, Terms::Constant(model_.penalized(), variance), given);
    if (gaussian.factor.exists()) store(chain, given, gaussian.factor.solve_upper(gaussian.centre));
  }

 private:
  class Step;

  void apply(Chain& chain) const override;

  Conditioning conditioning(Chain& chain) const {
    if (block_.stands_alone) return fixed_;
    Conditioning given{chain.eta(block_.output) - design_.times(chain.point.coefficients(design_.places())), {}};
    given.products = design_.transposed_times(chain.targets(block_.output) -
                                              curvatures_of(chain.tuning, model_, block_.output) * given.rest);
    if (model_.likelihood->is_least_squares())
      given.squares = (model_.y.weight * (model_.y.value - given.rest).square()).sum();
    return given;
  }

  // With firm priors on the other terms, which have moves of their own.
  ArrowFactor typical_factor() const {
    constexpr double kFirmPrecision = 10;
    BlockPrior prior{Terms::Constant(design_.predictors().size(), kFirmPrecision), {}};
    for (const Index t : design_.terms()) {
      const Index size = model_.terms[t].group().effects;
      prior.groups.emplace_back(kFirmPrecision * SmallMatrix::Identity(size, size));
    }
    const Terms stated =
        Terms::NullaryExpr(design_.stated().size(), [&](Index j) { return design_.laws()[j].site().precision; });
    return ArrowFactor(design_.plus_prior(gram_, prior, stated));
  }

  // A law that is a mixture of normals `draws` one of them, given which the block is as Gaussian as it was.
  Conditioning with_sites(Conditioning given, Chain& chain, bool draws) const {
    const Range own = design_.stated();
    given.means = given.precisions = Terms(own.size());
    for (Index j = 0; j < own.size(); ++j) {
      const PriorLaw& law = design_.laws()[j];
      const NormalSite site =
          draws ? law.site_given(chain.point.coefficients[design_.places()[own.first + j]], chain.random) : law.site();
      std::tie(given.means[j], given.precisions[j]) = std::pair(site.mean, site.precision);
      given.products[own.first + j] += square(model_.sigma(chain.point)) * site.precision * site.mean;
    }
    return given;
  }

  BlockGaussian gaussian_at(const Point& at, const Terms& variances, const Conditioning& given) const {
    BlockPrior prior = design_.prior(at, variances);
    ArrowFactor factor(design_.plus_prior(gram_, prior, square(model_.sigma(at)) * given.precisions));
    Vector centre = factor.exists() ? factor.solve_lower(given.products) : Vector();
    return {std::move(prior), std::move(factor), std::move(centre)};
  }

  void store(Chain& chain, const Conditioning& given, const Vector& coefficients) const {
    chain.point.coefficients(design_.places()) = coefficients;
    if (!block_.stands_alone) chain.eta(block_.output) = given.rest + design_.times(coefficients);
  }

  const Model& model_;
  JointBlock block_;
  BlockDesign design_;
  std::map<Index, Matrix> level_errors_;
  Arrow gram_;
  Conditioning fixed_;
  Matrix walls_;
};

class JointUpdate::Step {
 public:
  Step(const JointUpdate& update, Chain& chain)
      : update_(update),
        design_(update.design_),
        model_(update.model_),
        chain_(chain),
        output_(update.block_.output),
        given_(update.with_sites(update.conditioning(chain), chain, true)),
        gaussian_(gaussian_now()),
        is_exact_(model_.is_conjugate() && !update.block_.by_trajectories),
        collapses_sigma_(update.block_.collapses_sigma && model_.likelihood->is_least_squares() &&
                         model_.learns_shape && update.block_.has_predictors && model_.prior().scales_with_sigma() &&
                         design_.terms().size() == model_.groups.size()) {}

  void run() {
    if (!gaussian_.factor.exists()) {
      chain_.state.singular += 1;
      return;
    }
    const Vector before = chain_.point.coefficients(design_.places());
    if (!is_exact_) position_ = (gaussian_.factor.times_upper(before) - gaussian_.centre) / sigma();
    move_scales();
    if (collapses_sigma_)
      chain_.set_shape(
          std::sqrt(least_squares(gaussian_) / (2 * chain_.random.gamma(model_.degrees_of_freedom() / 2))));
    if (is_exact_) {
      position_ = std::sqrt(chain_.temperature) * chain_.random.normals(design_.width());
    } else {
      move_position();
    }
    update_.store(chain_, given_, coefficients_at(gaussian_, position_));
  }

 private:
  double sigma() const { return model_.sigma(chain_.point); }

  void move_position() {
    Matrix directions = update_.walls_;
    for (Index k = 0; k < directions.rows(); ++k) directions.row(k) = gaussian_.factor.solve_lower(directions.row(k));
    move_between_walls(
        chain_, [&](const Vector& position, Vector* gradient) { return log_density(gaussian_, position, gradient); },
        directions, position_, chain_.state.step_sizes[update_.block_.slot]);
  }

  // Sets their `pulls`, which are minus its slopes.
  double log_stated_prior(const Vector& coefficients, Vector& pulls) const {
    double sum = 0;
    for (Index j = 0, place = design_.stated().first; place < design_.stated().last; ++j, ++place) {
      const PriorLaw& law = design_.laws()[j];
      const double value = coefficients[place], gap = value - given_.means[j];
      sum += law.is_bounded() ? law.log_density(value) : -given_.precisions[j] * square(gap) / 2;
      pulls[place] = law.is_bounded() ? -law.slope(value) : given_.precisions[j] * gap;
    }
    return sum;
  }

  double least_squares(const BlockGaussian& at) const {
    return std::max(given_.squares - at.centre.squaredNorm(), 1e-14 * given_.squares);
  }

  BlockGaussian gaussian_now() const {
    const Index count = design_.predictors().size();
    return update_.gaussian_at(
        chain_.point, count > 0 ? Terms(model_.variances(chain_.point).segment(output_ * count, count)) : Terms(),
        given_);
  }

  Vector coefficients_at(const BlockGaussian& at, const Vector& position) const {
    Vector coefficients = at.factor.solve_upper(at.centre + sigma() * position);
    const Range own = design_.predictors();
    if (model_.prior().has_spike())
      coefficients.segment(own.first, own.size()).array() *=
          chain_.point.prior.locals.segment(output_ * own.size(), own.size());
    return coefficients;
  }

  double log_density(const BlockGaussian& at, const Vector& position, Vector* gradient) const {
    const Vector coefficients = at.factor.solve_upper(at.centre + sigma() * position);
    Vector from_prior = design_.prior_times(at.prior, coefficients) / square(sigma());
    const double of_normals = -coefficients.dot(from_prior) / 2, of_stated = log_stated_prior(coefficients, from_prior);
    Terms eta = chain_.point.eta, scores;
    eta.segment(output_ * model_.rows(), model_.rows()) = given_.rest + design_.times(coefficients);
    const double likelihood = chain_.log_likelihood(eta, gradient != nullptr ? &scores : nullptr);
    if (gradient != nullptr)
      *gradient =
          sigma() * at.factor.solve_lower(
                        design_.transposed_times(scores.segment(output_ * model_.rows(), model_.rows())) - from_prior);
    return likelihood + of_normals + of_stated;
  }

  // Of the scales, without their own prior. Where the coefficients can be integrated out, they are.
  double log_evidence(const BlockGaussian& at) const {
    if (!at.factor.exists()) return -kInfinity;
    if (collapses_sigma_) return at.log_volume() - model_.degrees_of_freedom() / 2 * std::log(least_squares(at));
    return at.log_volume() +
           (is_exact_ ? at.centre.squaredNorm() / (2 * square(sigma())) : log_density(at, position_, nullptr));
  }

  // The point holds the proposal.
  bool accepts(double log_ratio) {
    if (!(log_ratio > -kInfinity)) return false;
    BlockGaussian proposed = gaussian_now();
    const double evidence = log_evidence(proposed);
    if (!chain_.random.accepts(log_ratio + evidence - evidence_)) return false;
    gaussian_ = std::move(proposed);
    evidence_ = evidence;
    return true;
  }

  void move_scales() {
    const bool moves_prior = design_.predictors().size() > 0 && model_.outputs() == 1 && model_.prior().learns_scale();
    if (moves_prior || !design_.terms().empty()) evidence_ = log_evidence(gaussian_);
    if (moves_prior) chain_.move_prior_scale([&](double log_ratio) { return accepts(log_ratio); });
    for (const Index term : design_.terms()) {
      if (!model_.terms[term].group().is_fixed) move_covariance(term);
      if (collapses_sigma_ && update_.level_errors_.contains(term)) trade_with_noise(term);
    }
  }

  // A level's own estimates have the covariance sigma^2 (C + E), and with few rows the data know only that product. So
  // this multiplies C + E by a factor, and sigma, which is integrated out, follows.
  void trade_with_noise(Index term) {
    const GroupPrior& prior = model_.terms[term].group();
    const Matrix& errors = update_.level_errors_.at(term);
    Vector& parameters = chain_.point.covariances[term];
    const Vector before = parameters;
    const Matrix root = prior.covariance_root(before);
    const double reach = 3 * std::exp(-2 * chain_.random.uniform()), step = reach * chain_.random.normals(1)[0];
    const std::optional<Matrix> moved =
        cholesky(std::exp(step) * root.lazyProduct(root.transpose()) + std::expm1(step) * errors);
    if (!moved) return;
    parameters = prior.parameters_for(*moved);
    const auto log_prior = [&](const Vector& at) { return prior.log_prior(at, sigma()) - prior.log_jacobian(at); };
    if (!accepts(log_prior(parameters) - log_prior(before) + static_cast<double>(before.size()) * step))
      parameters = before;
  }

  void move_covariance(Index term) {
    const GroupPrior& prior = model_.terms[term].group();
    Index first = 1;
    for (Index k = 0; k < term; ++k) first += chain_.point.covariances[k].size();
    Vector& parameters = chain_.point.covariances[term];
    const Vector before = parameters;
    const double asymmetry = chain_.propose_scales(parameters, first);
    if (!accepts(asymmetry + prior.log_prior(parameters, sigma()) - prior.log_prior(before, sigma())))
      parameters = before;
  }

  const JointUpdate& update_;
  const BlockDesign& design_;
  const Model& model_;
  Chain& chain_;
  Index output_;
  Conditioning given_;
  BlockGaussian gaussian_;
  bool is_exact_, collapses_sigma_;
  Vector position_;
  double evidence_ = 0;
};

void JointUpdate::apply(Chain& chain) const {
  if (design_.width() > 0) Step(*this, chain).run();
}

}  // namespace

std::unique_ptr<Update> joint_update(const Model& model, const JointBlock& block) {
  return std::make_unique<JointUpdate>(model, block);
}

}  // namespace lariat
