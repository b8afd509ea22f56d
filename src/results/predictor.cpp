#include "results/predictor.hpp"

#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "cpu/cpu_device.hpp"
#include "model/ascertainment.hpp"
#include "model/families/location_scale.hpp"
#include "results/gap_effects.hpp"
#include "results/marginal.hpp"

namespace lariat {
namespace {

double mean_square(const Vector& shifts) { return shifts.size() > 0 ? shifts.cwiseAbs2().mean() : 0; }

}  // namespace

ModelRows::ModelRows(const Encoding& encoding, const Table& table, const NewRowSettings& rules)
    : rows(encoding, table, rules), offsets(rows.offsets()), random_effects(rules.random_effects) {
  for (const GroupEncoding& group : encoding.groups)
    groups.push_back(group_rows_of(group, table, up_to(rows.count()), encoding.case_sensitive));
  noise = {.value = Terms::Zero(rows.count()), .weight = Terms::Ones(rows.count()), .degrees = encoding.degrees};
  noise.spread_columns = spread_columns_of(encoding.spread, table, up_to(rows.count()), encoding.case_sensitive);
  if (encoding.se.empty()) return;
  const Column* known = rows.find(encoding.se);
  const Terms sds = known != nullptr ? Terms(as_vector(known->values)) : Terms::Zero(rows.count());
  noise.set_log_spreads((sds > 0).select(sds.log(), kNaN));
}

bool ModelRows::has_new_group(Index row) const {
  return std::ranges::any_of(groups,
                             [&](const GroupRows& own) { return !own.level_of.empty() && own.level_of[row] < 0; });
}

Predictor::Predictor(Encoding encoding, const PointEstimate& estimate, double noise, double level)
    : encoding_(std::move(encoding)),
      level_(level),
      noise_(noise),
      reach_(student_quantile((1 + level) / 2, estimate.degrees)),
      nonzero_(estimate.nonzero) {
  const Index width = std::ssize(estimate.values), directions = std::ssize(estimate.covariance_root) / width;
  coefficients_.resize(1 + directions, width);
  coefficients_.row(0) = as_vector(estimate.values);
  coefficients_.bottomRows(directions) = as_matrix(estimate.covariance_root.data(), directions, width);
  find_bases();
}

Predictor::Predictor(Encoding encoding, PosteriorDraws draws, double noise, double level)
    : encoding_(std::move(encoding)),
      level_(level),
      noise_(encoding_.se.empty() ? noise : 1),
      groups_(encoding_, draws) {
  const std::optional<Index> shape = draws.layout.place_of_shape();
  require(draws.values.cols() >= encoding_.linear_parameters(), "the stored draws do not match the model.");
  coefficients_ = draws.values.leftCols(encoding_.linear_parameters());
  sigmas_ = shape ? Vector(draws.values.col(*shape)) : Vector::Constant(draws.values.rows(), noise_);
  cutpoints_ = draws.values(Eigen::indexing::all, draws.layout.places_of("cutpoint"));
  const Indices of_spread = draws.layout.places_of("spread");
  const Index slopes = std::ssize(encoding_.spread.means);
  require(std::ssize(of_spread) >= slopes, "the stored draws do not match the model.");
  spread_ = draws.values(Eigen::indexing::all, of_spread).rightCols(slopes);
  find_bases();
}

Prediction Predictor::summary_of(Numbers& means) const {
  const double mean = as_vector(means).mean();
  kernels::sort_keys(means);
  return {mean, quantile_of_sorted(means, (1 - level_) / 2), quantile_of_sorted(means, (1 + level_) / 2)};
}

double Predictor::mean_over(double eta, const Vector& shifts) const {
  if (shifts.size() == 0 || likelihood_->shape() == Shape::sigma) return likelihood_->mean(eta);
  return shifts.unaryExpr([&](double shift) { return likelihood_->mean(eta + shift); }).mean();
}

// Where there is a sigma, a gap adds to the noise. Otherwise each draw's new response gets one of its shifts.
Prediction Predictor::from_draws(Numbers& scores, const Vector& shapes, const Vector& shifts) const {
  constexpr Index kMostAveragedDraws = 2000;
  const bool adds_to_noise = likelihood_->shape() == Shape::sigma || shifts.size() == 0;
  Vector etas = as_vector(scores);
  for (Index d = 0; d < etas.size() && !adds_to_noise; ++d) etas[d] += shifts[d % shifts.size()];
  const Interval predictive = likelihood_->predictive(
      etas, (shapes.array().square() + (adds_to_noise ? mean_square(shifts) : 0)).sqrt(), kind_, level_);
  if (encoding_.has_failure_times()) return in_time(predictive, etas, shapes, mean_square(shifts));
  if (!adds_to_noise)
    scores =
        numbers_of(as_vector(scores)(Eigen::seq(0, Eigen::indexing::last, blocks_of(draws(), kMostAveragedDraws))));
  if (!likelihood_->is_least_squares())
    std::ranges::transform(scores, scores.begin(), [&](double eta) { return mean_over(eta, shifts); });
  const Prediction own = summary_of(scores);
  return {own.mean, own.lower, own.upper, predictive.lower, predictive.upper};
}

// `unknown` is the variance that gaps add to the logarithm of the time.
Prediction Predictor::in_time(Interval of_log, const Terms& etas, const Terms& sigmas, double unknown) const {
  const LocationScale& law = location_scale_of(encoding_.family);
  Numbers means = numbers_of(
              exp_of(etas + unknown / 2 + sigmas.unaryExpr([&](double sigma) { return law.log_mean_ratio(sigma); }))),
          medians = numbers_of(exp_of(etas + law.noise_median() * sigmas));
  const Prediction mean = summary_of(means), median = summary_of(medians);
  return {mean.mean,
          mean.lower,
          mean.upper,
          std::exp(of_log.lower),
          std::exp(of_log.upper),
          {},
          quantile_of_sorted(medians, 0.5),
          median.lower,
          median.upper};
}

Prediction Predictor::from_estimate(double score, double se, const Vector& shifts) const {
  const double unknown_variance = mean_square(shifts);
  if (!likelihood_->is_least_squares()) {
    const Vector etas = shifts.size() > 0 ? Vector(score + shifts.array()) : Vector::Constant(1, score);
    const Interval predictive = likelihood_->predictive(etas, Vector::Constant(etas.size(), noise_), kind_, level_);
    return {mean_over(score, shifts), mean_over(score - reach_ * se, shifts), mean_over(score + reach_ * se, shifts),
            predictive.lower, predictive.upper};
  }
  // Without a standard error, take the fit's share of the error to be that of an average training row.
  const double fitted_share = (nonzero_ + 1) / encoding_.total_weight;
  const double fit_variance = std::isnan(se) ? square(noise_) * (fitted_share < 0.5 ? fitted_share : 0) : square(se),
               spread = std::sqrt(square(noise_) + fit_variance + unknown_variance);
  return {score, score - reach_ * se, score + reach_ * se, score - reach_ * spread, score + reach_ * spread};
}

// A model that is centred and has no intercept, as Cox's is, measures each row against the average one.
void Predictor::find_bases() {
  const Index count = encoding_.predictors();
  if (const Range own = encoding_.variant_predictors(); own.size() > 0)
    variant_variances_ = VariantVariances(
        encoding_, coefficients_.block(0, encoding_.intercepts() + own.first, std::max<Index>(draws(), 1), own.size()));
  bases_.setZero(encoding_.outputs(), coefficients_.rows());
  for (Index k = 0; k < bases_.rows(); ++k) {
    if (encoding_.intercept) bases_.row(k) = coefficients_.col(k);
    if (encoding_.measures_from_centres())
      bases_.row(k) = -coefficients_.middleCols(k * count, count) * as_vector(encoding_.centres);
  }
}

Matrix Predictor::scores_of(const Matrix& rows, Index output) const {
  const auto slopes = coefficients_.middleCols(encoding_.intercepts() + output * rows.cols(), rows.cols());
  Matrix scores(rows.rows(), bases_.cols());
  for (Index i = 0; i < scores.rows(); ++i) scores.row(i) = bases_.row(output);
  if (20 * (rows.array() != 0).count() > rows.size()) return scores += rows * slopes.transpose();
  for (Index j = 0; j < rows.cols(); ++j) {
    for (Index i = 0; i < rows.rows(); ++i) {
      if (rows(i, j) != 0) scores.row(i) += rows(i, j) * slopes.col(j).transpose();
    }
  }
  return scores;
}

// One row for each of the data's. An estimate's own eta is the first column, and its covariance's root follows.
Matrix Predictor::etas_of(const Matrix& predictors, std::span<const RowFacts> facts, const ModelRows& rows,
                          const Indices& chosen, Index output) const {
  Matrix scores = scores_of(predictors, output);
  for (Index i = 0; i < scores.rows() && output == 0; ++i)
    scores.row(i).head(std::max<Index>(draws(), 1)).array() +=
        rows.offsets[chosen[i]] + gap_effect(encoding_, facts[i], predictors.row(i).data());
  for (Index i = 0; i < scores.rows(); ++i)
    groups_.add(rows.groups, chosen[i], output, rows.random_effects, scores.row(i));
  return scores;
}

Matrix Predictor::by_draw(const Matrix& predictors, std::span<const RowFacts> facts, const ModelRows& rows,
                          const Indices& chosen) const {
  const Index count = std::max<Index>(draws(), 1), n = predictors.rows();
  Matrix all(count, encoding_.outputs() * n);
  for (Index k = 0; k < encoding_.outputs(); ++k)
    all.middleCols(k * n, n) = etas_of(predictors, facts, rows, chosen, k).leftCols(count).transpose();
  return all;
}

Matrix Predictor::etas(const ModelRows& rows, const Indices& chosen, GapShifts* shifts) const {
  Matrix predictors(chosen.size(), encoding_.predictors());
  std::vector<RowFacts> facts(chosen.size());
  for (Index first = 0, count = 0; first < predictors.rows(); first += count) {
    for (count = 1; first + count < predictors.rows() && chosen[first + count] == chosen[first] + count;) ++count;
    predictors.middleRows(first, count) =
        rows.rows.block({chosen[first], chosen[first] + count}, std::span(facts).subspan(first, count));
  }
  for (Index i = 0; i < predictors.rows() && shifts == nullptr; ++i)
    filler_.fill(encoding_, facts[i].guessed, &predictors(i, 0));
  if (shifts != nullptr) *shifts = fill_gaps(predictors, facts);
  return by_draw(predictors, facts, rows, chosen);
}

void Predictor::set_shape(Response& y, Index draw) const {
  y.outputs = encoding_.outputs();
  y.shape = draws() > 0 ? sigmas_[draw] : noise_;
  if (cutpoints_.size() > 0) y.cutpoints = cutpoints_.row(draw);
  if (spread_.size() > 0) y.set_spread(spread_.row(draw));
}

Vector Predictor::shapes_of(const ModelRows& rows, Index row) const {
  if (spread_.size() == 0) return sigmas_ * rows.noise.shape_of(row);
  return sigmas_.array() * exp_of(spread_ * rows.noise.spread_columns.col(row));
}

// For a family with several etas or several classes. A new count's interval comes from one simulated for each draw.
void Predictor::predict_by_draw(const Matrix& etas, const GapShifts& shifts, Response y, Index first_row,
                                std::span<Prediction> out) const {
  const Matrix means = expectations(etas, shifts), for_replicates = shifted(etas, shifts);
  const Index each = encoding_.predictions(), n = means.cols() / each;
  Matrix replicates(likelihood_->predicts_classes() ? 0 : etas.rows(), n);
  kernels::CpuDevice cpu;
  Generator random(cpu, stream(0, Purpose::replicates), first_row);
  for (Index d = 0; d < replicates.rows(); ++d) {
    set_shape(y, d);
    replicates.row(d) = likelihood_->simulate(y, for_replicates.row(d), random);
  }
  for (Index place = 0; place < means.cols(); ++place) {
    if (!means.col(place).allFinite()) continue;
    Numbers own = numbers_of(means.col(place));
    Prediction& prediction = out[place % n * each + place / n] = draws() > 0 ? summary_of(own) : Prediction{own[0]};
    if (replicates.rows() == 0) continue;
    const Prediction limits = summary_of(own = numbers_of(replicates.col(place)));
    std::tie(prediction.predictive_lower, prediction.predictive_upper) =
        std::pair(std::floor(limits.lower), std::ceil(limits.upper));
  }
}

std::vector<GeneticValue> Predictor::genetic_values(const Matrix& predictors, std::span<const RowFacts> facts) const {
  const Range own = encoding_.variant_predictors();
  const Matrix centred =
      predictors.rightCols(own.size()).rowwise() - as_vector(encoding_.means).tail(own.size()).transpose();
  const Matrix values =
      centred *
      coefficients_.block(0, encoding_.intercepts() + own.first, std::max<Index>(draws(), 1), own.size()).transpose();

  std::vector<GeneticValue> all;
  for (Index i = 0; i < values.rows(); ++i) all.push_back(variant_variances_.value_of(values.row(i), facts[i]));
  return all;
}

void Predictor::operator()(const ModelRows& rows, Range part, std::span<RowFacts> facts,
                           std::span<Prediction> out) const {
  Matrix predictors = rows.rows.block(part, facts);
  const GapShifts gaps = fill_gaps(predictors, facts);
  if (encoding_.outputs() > 1 || encoding_.predictions() > 1)
    return predict_by_draw(by_draw(predictors, facts, rows, indices_of(part)), gaps, rows.noise.rows(indices_of(part)),
                           part.first, out);
  const Matrix scores = etas_of(predictors, facts, rows, indices_of(part), 0);
  for (Index i = 0; i < part.size(); ++i) {
    if (!scores.row(i).allFinite()) continue;
    Numbers own = numbers_of(scores.row(i));
    const Index place = std::ranges::find(gaps.rows, i) - gaps.rows.begin();
    const Vector unknown = place < std::ssize(gaps.rows) ? Vector(gaps.values.col(place)) : Vector();
    out[i] = draws() > 0
                 ? from_draws(own, shapes_of(rows, part.first + i), unknown)
                 : from_estimate(own[0], own.size() > 1 ? scores.row(i).tail(scores.cols() - 1).norm() : kNaN, unknown);
    // It is the mean over the draws that is calibrated in the sample, so that is what gets converted.
    for (double* risk : {&out[i].mean, &out[i].lower, &out[i].upper}) *risk = risk_in_population(encoding_, *risk);
    for (double* limit : {&out[i].predictive_lower, &out[i].predictive_upper}) {
      if (encoding_.is_count && *limit < 0) *limit = 0;
    }
  }
  if (encoding_.variants.size() == 0) return;
  for (Index i = 0; const GeneticValue& own : genetic_values(predictors, facts)) out[i++].genetic = own;
}

}  // namespace lariat
