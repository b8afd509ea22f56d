#include "methods/resample/bootstrap.hpp"

#include "methods/resample/gpu_lassos.hpp"
#include "runtime/in_order.hpp"

namespace lariat {
namespace {

Sample unpack(const Matrix& packed, Index column, Index side) {
  Sample sample{Matrix(side, side), {}, {}, packed(packed.rows() - 1, column)};
  for (Index a = 0; a < side; ++a) {
    for (Index b = 0; b <= a; ++b) sample.moments(a, b) = sample.moments(b, a) = packed(kernels::packed(a, b), column);
  }
  return sample;
}

class Resampler {
 public:
  Resampler(Context& context, const Problem& problem, const PointFit& fit, const SampleSettings& settings)
      : context_(context),
        problem_(problem),
        fit_(fit),
        settings_(settings),
        weights_(context, problem, settings.method),
        unscaler_(problem.encoding()) {
    Hardware& hardware = context.hardware;
    if (!BatchMoments::suits(problem)) {
      hardware.require_cpu("Resampling a model that is wide or not Gaussian");
    } else if (validates() && !is_plain_lasso()) {
      hardware.require_cpu("Cross-validating this penalty within the bootstrap");
    } else {
      hardware.bind_gpus(operations(), kCoresInLassos);
      prepare_batches();
    }
  }

  Replicator replicator() {
    Layout layout = unscaler_.layout();
    if (validates()) layout.statistics = {"lambda"};
    return {layout, batch_ ? batch_->width() : 1,
            [this](Range replicates, int thread, Eigen::Map<Matrix>& rows) { make(replicates, thread, rows); },
            "they had too few rows of one class, or their fit did not converge"};
  }

 private:
  bool is_weighted() const { return settings_.method == Method::wbb; }
  bool validates() const {
    const LambdaRule rule = settings_.penalty.lambda.rule;
    return !is_weighted() && !settings_.penalty.bound && fit_.rule.kind != Penalty::ols && cross_validates(rule);
  }

  bool is_plain_lasso() const {
    return fit_.rule.kind == Penalty::lasso && !fit_.rule.is_generalised() && !fit_.rule.positive &&
           fit_.rule.weights.size() == 0 && (is_weighted() || !settings_.penalty.bound);
  }
  Index folds() const { return validates() ? std::min<Index>(settings_.penalty.lambda.folds, problem_.units()) : 0; }

  // What a CPU would do: the moments, and a few products with the Gram matrix for each lasso.
  double operations() const {
    return square(static_cast<double>(problem_.size())) * static_cast<double>(settings_.draws.count) *
           static_cast<double>(problem_.rows() + 10 * (1 + folds() * kGridSize));
  }

  // On the CPU, folds are faster one replicate at a time.
  void prepare_batches() {
    const bool solves_on_gpus = context_.hardware.workers_use_gpus() && is_plain_lasso();
    if (validates() && !solves_on_gpus) return;
    batch_.emplace(context_, problem_, weights_, settings_.draws.count,
                   solves_on_gpus ? GpuLassos::bytes_each(problem_, folds()) : 0);
    if (solves_on_gpus && context_.team.works()) gpu_.emplace(context_, problem_, fit_, settings_, folds(), *batch_);
  }

  Estimate at_fixed_penalty(const Sample& sample, Index replicate) const {
    Setup setup(problem_, fit_.rule, problem_.loss(sample, problem_.encoding().total_weight), !is_weighted());
    if (is_weighted())
      setup.term_weights.array() *=
          prior_weights(context_, settings_.prior_weight, replicate, setup.term_weights.size()).array();
    const auto estimator = make_estimator(std::move(setup));
    if (fit_.rule.shape() == PenaltyShape::absolute) estimator->start_from(fit_.estimate.coefficients);
    if (is_weighted() || !settings_.penalty.bound) return estimator->at(fit_.lambda);
    estimator->within(*settings_.penalty.bound);
    return estimator->estimate();
  }

  // Copies of a row are one row with a weight, so they share a fold and cannot leak into its validation.
  Estimate cross_validated(const Vector& counts, Index replicate, double& lambda) const {
    const LambdaSettings& how = settings_.penalty.lambda;
    const Folds folds =
        problem_.split(context_.hardware.cpu(), counts, how.folds, context_.stream(Purpose::folds), 1 + replicate);
    const auto estimator = make_estimator(problem_, fit_.rule, folds.whole);
    const Curve curve = cross_validate(problem_, fit_.rule, folds, estimator->grid(kGridSize));
    return estimator->at(lambda = curve.lambdas[curve.choose(how.rule)]);
  }

  Estimate alone(Index replicate, double& lambda) const {
    const Vector weights = weights_(replicate);
    if (problem_.rarer_count(weights) < (validates() ? 2 : 1)) return {.converged = false};
    return validates()
               ? cross_validated(weights, replicate, lambda)
               : at_fixed_penalty(sparse_ ? problem_.sample_of_rows(weights) : problem_.sample(weights), replicate);
  }

  void put(const Estimate& estimate, double* row) const {
    if (estimate.converged) unscaler_(estimate.draw(), row);
    if (!estimate.converged) *row = kNaN;
  }

  void make_on_gpu(Range replicates, int thread, Eigen::Map<Matrix>& rows) {
    const std::vector<GpuLassos::Fit> fits = (*gpu_)(replicates, thread);
    for (Index k = 0; k < replicates.size(); ++k) {
      if (validates()) rows(k, rows.cols() - 1) = fits[k].lambda;
      put(fits[k].estimate, &rows(k, 0));
    }
  }

  void make(Range replicates, int thread, Eigen::Map<Matrix>& rows) {
    if (gpu_) return make_on_gpu(replicates, thread, rows);
    const Matrix* moments = batch_ ? &(*batch_)(replicates, thread) : nullptr;
    for (Index k = 0; k < replicates.size(); ++k) {
      const Index replicate = replicates.first + k;
      put(batch_ ? at_fixed_penalty(unpack(*moments, k, problem_.size() + 2), replicate)
                 : alone(replicate, rows(k, rows.cols() - 1)),
          &rows(k, 0));
    }
  }

  Context& context_;
  const Problem& problem_;
  const PointFit& fit_;
  const SampleSettings& settings_;
  RowWeights weights_;
  Unscaler unscaler_;
  std::optional<BatchMoments> batch_;
  std::optional<GpuLassos> gpu_;
  bool sparse_ = fit_.rule.shape() == PenaltyShape::absolute && !fit_.rule.is_generalised() &&
                 4 * (fit_.estimate.coefficients.array() != 0).count() < problem_.size();
};

}  // namespace

void describe(Fields& fields, PointFit& fit) {
  fields("rule", fit.rule);
  fields("lambda", fit.lambda);
  fields("estimate", fit.estimate);
}

Replicates draw_by_resampling(Context& context, Checkpoint& checkpoint, const Problem& problem, const PointFit& fit,
                              const SampleSettings& settings) {
  Resampler resampler(context, problem, fit, settings);
  return draw_replicates(context, checkpoint, resampler.replicator(), settings.draws.count, settings.draws.chains,
                         settings.output.path);
}

Vector inclusion_shares(Context& context, Checkpoint& checkpoint, const Problem& problem,
                        const RefitSettings& settings) {
  const PenaltyRule lasso;
  const Numbers grid = make_estimator(problem, lasso, problem.whole())->grid(kGridSize);
  context.team.coordinate([&] { check_folds(problem, settings.lambda.folds); });
  Numbers choices = collect(context, checkpoint, "Voting", settings.repeats, [&](Index repeat, int /*thread*/) {
    const Folds folds = problem.split(context.hardware.cpu(), problem.weights(), settings.lambda.folds,
                                      context.stream(Purpose::folds), repeat);
    const Curve curve = cross_validate(problem, lasso, folds, grid);
    return Numbers{curve.lambdas[curve.choose(settings.lambda.rule)]};
  });
  Vector shares = Vector::Zero(problem.size() + 1);
  if (!context.team.coordinates()) return shares;
  std::ranges::sort(choices, std::greater());
  const auto estimator = make_estimator(problem, lasso, problem.whole());
  for (const double lambda : choices)
    shares.head(problem.size()) += (estimator->at(lambda).coefficients.array() != 0).cast<double>().matrix();
  shares /= settings.repeats;
  shares[problem.size()] = choices[choices.size() / 2];
  return shares;
}

}  // namespace lariat
