#include "data/encoding/curve_basis.hpp"

#include "base/text/text.hpp"
#include "data/encoding/baselines.hpp"

namespace lariat {
namespace {

constexpr Index kLeastValuesForCurve = 5;

Terms warped(const Numbers& warp, const Terms& arguments) {
  if (warp.empty()) return arguments;
  return ((arguments - warp[0]) / warp[1]).unaryExpr([](double value) { return std::asinh(value); });
}

// The mean log of the knots' gaps, each as a share of their range. It is greatest when they are evenly spaced.
double evenness_of(const Terms& knots) {
  const Index gaps = knots.size() - 1;
  return ((knots.tail(gaps) - knots.head(gaps)) / (knots[gaps] - knots[0])).log().mean();
}

// One penalty on roughness cannot suit both the crowded end of a skewed column and its long tail. So where asinh, which
// is a logarithm away from its centre, makes the typical gap three times as large, the spline is laid on that scale.
Numbers choose_warp(const Numbers& knots) {
  constexpr double kLeastGain = 3;
  Numbers best;
  double to_beat = evenness_of(as_vector(knots)) + std::log(kLeastGain);
  for (const double centre : {knots.front(), knots[knots.size() / 2], knots.back()}) {
    for (const double knot : knots) {
      const Numbers warp{centre, std::abs(knot - centre)};
      const double evenness = knot == centre ? -kInfinity : evenness_of(warped(warp, as_vector(knots)));
      if (evenness > to_beat) std::tie(best, to_beat) = std::pair(warp, evenness);
    }
  }
  return best;
}

// On a scale on which the knots run from 0 to 1.
Matrix features_at(const GroupEncoding& curve, const Terms& arguments) {
  const Terms knots = warped(curve.warp, as_vector(curve.knots)), places = warped(curve.warp, arguments);
  const double range = knots[knots.size() - 1] - knots[0];
  Matrix features(knots.size() + (curve.warp.empty() ? 2 : 3), arguments.size());
  features.row(0).setOnes();
  features.row(1) = (places - knots[0]) / range;
  for (Index k = 0; k < knots.size(); ++k) features.row(k + 2) = ((places - knots[k]) / range).abs().cube();
  if (!curve.warp.empty())
    features.row(knots.size() + 2) = (arguments - curve.knots[0]) / (curve.knots.back() - curve.knots[0]);
  return features;
}

// A natural cubic spline is a sum of cubed distances whose weights are orthogonal to every straight line, and its
// roughness is their quadratic form in the knots' own cubed distances. The basis makes that form the identity.
Matrix bends_of(const GroupEncoding& curve) {
  const Index knots = std::ssize(curve.knots);
  const Matrix at_knots = features_at(curve, as_vector(curve.knots)), lines = at_knots.topRows(2);
  const Matrix away = Matrix::Identity(knots, knots) -
                      lines.transpose() * solve_cholesky(cholesky_or_fail(gram_of_rows(lines), "a curve"), lines);
  const Spectrum roughness = spectrum_of(away * at_knots.middleRows(2, knots) * away);
  const Indices kept =
      where(knots, [&](Index k) { return k >= 2 && roughness.values[k] > 1e-13 * roughness.values[knots - 1]; });
  Matrix bends = Matrix::Zero(std::ssize(kept), at_knots.rows());
  bends.middleCols(2, knots) =
      roughness.values(kept).cwiseSqrt().cwiseInverse().asDiagonal() * roughness.vectors(kept, Eigen::indexing::all);
  return bends;
}

// Makes the functions orthogonal to these features over the data, and their variances add up to 1.
Matrix apart_from(const Indices& which, Matrix functions, const Matrix& features) {
  const Matrix line = features(which, Eigen::indexing::all), crossed = line * (functions * features).transpose();
  functions(Eigen::indexing::all, which) -=
      solve_cholesky(cholesky_or_fail(gram_of_rows(line), "a curve"), crossed).transpose();
  return functions / (functions * features).norm();
}

}  // namespace

// The straight line is a predictor of its own, so it is taken out. The line on a warped scale is one more function.
void learn_curve(GroupEncoding& curve, const Terms& arguments, const Terms& weights) {
  const Column used{"", numbers_of((weights > 0).select(arguments, kNaN))};
  const Numbers values = distinct_values(used, up_to(arguments.size()), used.values.size());
  const Index count = std::ssize(values), knots = std::min(count, curve.most_knots);
  require(count >= kLeastValuesForCurve,
          "{} needs at least {} different values, and has {}. Make {} `categorical` instead.", in_quotes(curve.name),
          kLeastValuesForCurve, count, in_quotes(curve.column));
  for (Index k = 0; k < knots; ++k) curve.knots.push_back(values[k * (count - 1) / (knots - 1)]);
  curve.warp = choose_warp(curve.knots);
  curve.centre = (weights * arguments).sum() / weights.sum();

  const Matrix features = features_at(curve, arguments) * (weights / weights.sum()).sqrt().matrix().asDiagonal();
  curve.to_basis = apart_from({0, 1}, bends_of(curve), features);
  if (curve.warp.empty()) return;
  Matrix functions(curve.to_basis.rows() + 1, features.rows());
  functions << curve.to_basis, apart_from({0}, Vector::Unit(features.rows(), 1).transpose(), features);
  curve.to_basis = apart_from({0, knots + 2}, functions, features);
}

Matrix curve_basis_at(const GroupEncoding& curve, const Terms& arguments) {
  return curve.to_basis * features_at(curve, arguments);
}

Terms curve_grid(const GroupEncoding& curve, Index count) {
  const Terms knots = warped(curve.warp, as_vector(curve.knots));
  const Terms even = Terms::LinSpaced(count, knots[0], knots[knots.size() - 1]);
  return curve.warp.empty() ? even : Terms(curve.warp[0] + curve.warp[1] * even.sinh());
}

}  // namespace lariat
