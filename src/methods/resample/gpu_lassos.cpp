#include "methods/resample/gpu_lassos.hpp"

namespace lariat {
namespace {

constexpr double kHoldsAllAtZero = 1e100;  // As a lambda

// From one point of a lasso's grid to the next, where there are more rows than predictors.
double log_grid_step() { return std::log(kTallGridRatio) / (kGridSize - 1); }

}  // namespace

Index GpuLassos::bytes_each(const Problem& problem, Index folds) {
  const Index lasso = kernels::LassoRows{problem.size()}.count(), moments = kernels::packed_size(problem.size() + 2);
  return 8 * (lasso + problem.size() + kGridSize + (folds > 0 ? problem.rows() : 0) +
              folds * (lasso + moments + kGridSize));
}

GpuLassos::GpuLassos(Context& context, const Problem& problem, const PointFit& fit, const SampleSettings& settings,
                     Index folds, BatchMoments& moments)
    : context_(context),
      device_(context.hardware.device()),
      problem_(problem),
      fit_(fit),
      settings_(settings),
      moments_(moments),
      rows_{problem.size()},
      folds_(folds),
      width_(moments.width()),
      penalized_(device_, span_of(problem.penalized())),
      spreads_(device_, span_of(problem.spreads())),
      start_(device_, span_of(fit.estimate.coefficients)),
      term_weights_(device_, problem.size(), width_),
      lambdas_(device_, kGridSize, width_),
      whole_(device_, rows_.count(), width_),
      fold_of_row_(device_, folds > 0 ? moments.padded_rows() : 0, width_),
      held_out_(device_, kernels::packed_size(problem.size() + 2), folds * width_),
      training_(device_, rows_.count(), folds * width_),
      scores_(device_, kGridSize, folds * width_) {}

// A replicate with too few rows to split gets no weight in any fold.
GpuLassos::Split GpuLassos::split(Range replicates, const Matrix& counts) const {
  Split out{Matrix::Zero(counts.rows(), width_), Matrix::Zero(folds_, width_)};
  for (Index k = 0; k < width_; ++k) {
    const Vector weights = counts.col(k).head(problem_.rows());
    if (problem_.rarer_count(weights) < 2) continue;
    const Indices folds = problem_.deal_folds(context_.hardware.cpu(), weights, folds_, context_.stream(Purpose::folds),
                                              1 + replicates.first + k);
    for (Index i = 0; i < problem_.rows(); ++i) {
      out.fold_of_row(i, k) = static_cast<double>(folds[i]);
      out.fold_weights(folds[i], k) += weights[i];
    }
  }
  return out;
}

Matrix GpuLassos::term_weights(Range replicates) const {
  Matrix weights = Matrix::Ones(problem_.size(), width_);
  for (Index k = 0; settings_.method == Method::wbb && k < width_; ++k)
    weights.col(k) = prior_weights(context_, settings_.prior_weight, replicates.first + k, problem_.size());
  return weights;
}

void GpuLassos::pose(kernels::Panel state, kernels::Panel moments, kernels::Panel held_out, Index width) {
  const Encoding& encoding = problem_.encoding();
  device_.run(kernels::PoseLassos{{{}, state, rows_, width_},
                                  moments,
                                  held_out,
                                  term_weights_,
                                  penalized_.data(),
                                  spreads_.data(),
                                  folds_ > 0 ? nullptr : start_.data(),
                                  folds_ > 0 ? 0 : encoding.total_weight,
                                  encoding.intercept,
                                  settings_.method != Method::wbb && encoding.scale != Scale::none},
              1, width);
}

Matrix GpuLassos::solve_whole(const Vector& lambdas) {
  lambdas_.upload(span_of(lambdas));
  device_.run(kernels::SolveOwnLassos{{{}, whole_, rows_, width_}, lambdas_}, 1, width_);
  Matrix outputs(rows_.outputs(), width_);
  whole_.download({outputs.data(), static_cast<std::size_t>(outputs.size())});
  return outputs;
}

void GpuLassos::validate_through(Index points) {
  const Index done = errors_.rows(), count = points - done;
  if (count <= 0) return;
  Matrix lambdas(count, width_);
  for (Index k = 0; k < count; ++k) lambdas.row(k) = tops_ * std::exp(log_grid_step() * static_cast<double>(done + k));
  lambdas_.upload(span_of(lambdas));
  const kernels::LassoStage stage{{}, training_, rows_, width_};
  for (Index k = 0; k < count; ++k) {
    device_.run(kernels::SolveOwnLassos{stage, lambdas_.from_row(k)}, 1, folds_ * width_);
    device_.run(kernels::ScoreLassos{stage, scores_.from_row(k), held_out_}, 1, folds_ * width_);
  }
  errors_.conservativeResize(points, Eigen::NoChange);
  scores_.download({&errors_(done, 0), static_cast<std::size_t>(count * errors_.cols())});
}

// The first replicate that needs a longer grid extends those of the whole batch.
double GpuLassos::choose_lambda(Index replicate, const Vector& fold_weights) {
  const Indices used = where(folds_, [&](Index fold) { return fold_weights[fold] > 0; });
  if (used.empty()) return kNaN;
  const auto point_of = [&](double lambda) {
    return std::lround(std::log(lambda / tops_[replicate]) / log_grid_step());
  };
  const auto validate = [&](const Numbers& grid, int /*round*/) {
    validate_through(point_of(grid.back()) + 1);
    Matrix errors(used.size(), grid.size());
    for (Index k = 0; k < errors.cols(); ++k) {
      const Index point = point_of(grid[k]);
      for (Index f = 0; f < errors.rows(); ++f) errors(f, k) = errors_(point, used[f] * width_ + replicate);
    }
    return pool_folds(grid, errors, fold_weights(used));
  };
  const Curve curve =
      extend_curve(validate(geometric_grid(tops_[replicate], kTallGridRatio, kGridSize), 0), kExactFit, validate);
  return curve.lambdas[curve.choose(settings_.penalty.lambda.rule)];
}

Vector GpuLassos::choose_lambdas(kernels::Panel moments, const Split& split) {
  fold_of_row_.upload(span_of(split.fold_of_row));
  for (Index fold = 0; fold < folds_; ++fold)
    moments_.sum_fold({held_out_.data() + fold * width_, folds_ * width_}, fold_of_row_, fold);
  pose(training_, moments, held_out_, folds_ * width_);
  const Vector scores = solve_whole(Vector::Constant(width_, kHoldsAllAtZero)).row(rows_.score());
  tops_ = (scores.array() > 1e-100).select(scores * (1 + 1e-10), 1e-100);
  errors_.resize(0, folds_ * width_);
  Vector lambdas(width_);
  for (Index k = 0; k < width_; ++k) lambdas[k] = choose_lambda(k, split.fold_weights.col(k));
  return lambdas;
}

std::vector<GpuLassos::Fit> GpuLassos::operator()(Range replicates, int thread) {
  const double unit = problem_.encoding().response_scale;
  const Matrix &counts = moments_.draw(replicates, thread), terms = term_weights(replicates);
  const Split folds = folds_ > 0 ? split(replicates, counts) : Split();

  const auto turn = context_.hardware.take_turn();
  term_weights_.upload(span_of(terms));
  const kernels::Panel moments = moments_.sum(replicates, thread);
  pose(whole_, moments, {}, width_);
  const Vector lambdas = folds_ > 0 ? choose_lambdas(moments, folds) : Vector::Constant(width_, fit_.lambda / unit);
  const Matrix outputs = solve_whole(lambdas);

  std::vector<Fit> fits;
  for (Index k = 0; k < width_; ++k) {
    const Vector own = outputs.col(k);
    const bool solved = own[rows_.unsolved()] == 0 && own.allFinite() && !std::isnan(lambdas[k]);
    fits.push_back({{own.head(rows_.size), own[rows_.intercept()], solved}, lambdas[k] * unit});
  }
  return fits;
}

}  // namespace lariat
