#include "methods/anneal/anneal.hpp"
#include "solvers/losses/loss.hpp"

namespace lariat {
namespace {

// Minus the log density, up to a constant. The intercept is integrated out, and the joint target's local precisions
// are at their best values.
class Objective {
 public:
  Objective(const Model& model, Target target, double rate)
      : model_(model),
        is_joint_(target == Target::joint),
        rate_(rate),
        size_(model.width() - (model.has_intercept ? 1 : 0)),
        table_(model.weighted_table().bottomRows(size_ + 1)),
        penalized_(Vector::Zero(size_)) {
    penalized_.tail(model.penalized()).setOnes();
  }

  double operator()(const Point& at) const {
    const Terms w = precisions(at), z = at.coefficients.tail(size_) / at.shape;
    const Terms prior =
        is_joint_ ? Terms(w * z.square() / 2 + 1.5 * w.log() + square(rate_) / (2 * w)) : rate_ * z.abs();
    return (model_.learns_shape ? power_of_sigma() * std::log(at.shape) : 0) +
           residual_squares(at.coefficients.tail(size_)) / (2 * square(at.shape)) + prior.matrix().dot(penalized_);
  }

  // Each step minimises over one block of variables. False if the steps did not settle.
  bool polish(Point& at) const {
    constexpr int kMostSteps = 20000;
    constexpr double kSigmaTolerance = 1e-11, kCoefficientTolerance = 1e-10;
    const auto loss =
        row_loss(dense_columns(table_.topRows(size_)), table_.row(size_), Vector::Ones(table_.cols()), false);
    for (int step = 0; step < kMostSteps; ++step) {
      const Vector curvatures = precisions(at).matrix().cwiseProduct(penalized_);
      const bool is_solved =
          is_joint_ ? loss->solve_ridge(curvatures, 0 * curvatures) : loss->solve_lasso(rate_ * at.shape * penalized_);
      if (!is_solved) return false;
      const Vector& beta = loss->coefficients;
      const double sigma = best_sigma(beta, curvatures);
      const bool has_settled = std::abs(sigma / at.shape - 1) < kSigmaTolerance &&
                               (beta - at.coefficients.tail(size_)).norm() <= kCoefficientTolerance * beta.norm();
      at.coefficients.tail(size_) = beta;
      at.shape = sigma;
      if (has_settled) return true;
    }
    return false;
  }

 private:
  double power_of_sigma() const { return model_.degrees_of_freedom() + static_cast<double>(size_) + 2; }

  double residual_squares(const Vector& beta) const {
    return (table_.row(size_) - beta.transpose() * table_.topRows(size_)).squaredNorm();
  }

  Terms precisions(const Point& at) const {
    return square(rate_) / (1.5 + (2.25 + (at.coefficients.tail(size_).array() * (rate_ / at.shape)).square()).sqrt());
  }

  double best_sigma(const Vector& beta, const Vector& curvatures) const {
    if (!model_.learns_shape) return model_.y.shape;
    if (is_joint_) return std::sqrt((residual_squares(beta) + beta.cwiseAbs2().dot(curvatures)) / power_of_sigma());
    const double half = rate_ * beta.cwiseAbs().dot(penalized_) / 2;
    return (half + std::sqrt(square(half) + power_of_sigma() * residual_squares(beta))) / power_of_sigma();
  }

  const Model& model_;
  bool is_joint_;
  double rate_;
  Index size_;
  Matrix table_;
  Vector penalized_;
};

// The chains cool geometrically, and record their objective at about so many even steps.
ChainRequest cooling(const AnnealSettings& settings, const Objective& objective) {
  constexpr Index kTraceSteps = 200;
  const Index thin = std::max<Index>(1, settings.sweeps / kTraceSteps);
  const Wishes wishes{GibbsSampler::three_block, Method::gibbs, settings.run.device == DeviceChoice::cuda,
                      settings.target == Target::joint ? Tempering::joint : Tempering::marginal};
  const auto record = [&objective](Chain& chain, double* row) { *row = objective(chain.point); };
  ChainRequest request{settings.restarts,
                       settings.sweeps / thin,
                       settings.sweeps % thin,
                       thin,
                       wishes,
                       {{unnamed_layout(1), 1, record}}};
  request.stage = "Cooling";
  request.temperature = [&settings](Index sweep) {
    return settings.start_temperature * std::pow(settings.end_temperature / settings.start_temperature,
                                                 static_cast<double>(sweep) / static_cast<double>(settings.sweeps));
  };
  return request;
}

std::vector<CoolingStep> trace_of(const DrawTable& table, const ChainRequest& request) {
  const Numbers objectives = table.parameter(0);
  const auto by_chain = as_matrix(objectives.data(), request.chains, request.length);
  std::vector<CoolingStep> trace;
  for (Index k = 0; k < request.length; ++k) {
    const Index sweep = request.warmup + (k + 1) * request.thin;
    trace.push_back({sweep, request.temperature(sweep), by_chain.col(k).minCoeff(), by_chain.col(k).maxCoeff()});
  }
  return trace;
}

}  // namespace

Mode find_mode(Context& context, Checkpoint& checkpoint, const Model& model, const AnnealSettings& settings,
               double rate) {
  const Objective objective(model, settings.target, rate);
  const ChainRequest request = cooling(settings, objective);
  const ChainOutcome outcome = run_chains(context, checkpoint, model, request);
  if (!context.team.coordinates()) return {};

  const Point best =
      std::ranges::min(outcome.chains, {}, [&](const ChainState& chain) { return objective(chain.point); }).point;
  Mode found{trace_of(*outcome.tables[0], request), best, best, objective(best)};
  found.converged = objective.polish(found.polished);
  found.objective = objective(found.polished);
  return found;
}

}  // namespace lariat
