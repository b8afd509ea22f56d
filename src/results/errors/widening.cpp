#include "results/errors/widening.hpp"

#include "base/algebra/special.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

// An interval would be a fifth wider.
constexpr double kLeastExcess = 0.44;
constexpr double kFalseWidenings = 0.05;

// Rows W with W V W' = I, over the directions in which V is not zero.
Matrix whitener_of(const Matrix& covariance) {
  constexpr double kLeastEigenvalue = 1e-12;
  const Vector factors =
      covariance.diagonal().unaryExpr([](double variance) { return variance > 0 ? 1 / std::sqrt(variance) : 0; });
  const Spectrum spectrum = spectrum_of(factors.asDiagonal() * covariance * factors.asDiagonal());
  const Index rank = (spectrum.values.array() > kLeastEigenvalue * static_cast<double>(factors.size())).count();
  return spectrum.values.tail(rank).cwiseSqrt().cwiseInverse().asDiagonal() * spectrum.vectors.bottomRows(rank) *
         factors.asDiagonal();
}

// degrees / chi-squared, which turns a normal into Student's t. Its quantile is Wilson and Hilferty's, at a probability
// from the golden ratio's sequence, which covers them evenly.
double variance_factor(Index draw, double degrees) {
  const double chance = std::clamp(std::fmod((static_cast<double>(draw) + 0.5) * std::numbers::phi, 1), 1e-3, 1 - 1e-3),
               variance = 2 / (9 * degrees);
  return std::pow(1 - variance + std::sqrt(variance) * normal_quantile(chance), -3);
}

}  // namespace

void describe(Fields& fields, Widening& widening) {
  fields("centre", widening.centre);
  fields("reads", widening.reads);
  fields("moves", widening.moves);
  fields("ratios", widening.ratios);
  fields("degrees", widening.degrees);
  fields("factor", widening.factor);
  fields("unit", widening.unit);
}

// Under the model, sum(d_j^2) is about chi-squared, with Satterthwaite's degrees of freedom.
bool needs_widening(const Influences& sums, const PosteriorSpread& spread) {
  const Terms variances = spread.of_chosen.rowwise().squaredNorm();
  return std::ranges::any_of(up_to(variances.size()), [&](Index j) {
    const double degrees = square(sums.chance[j]) / sums.chance_squares[j];
    return sums.moves(j, j) - sums.expected(j, j) > kLeastExcess * variances[j] && is_positive(degrees) &&
           1 - gamma_cdf(degrees * sums.moves(j, j) / sums.chance[j] / 2, degrees / 2) <
               kFalseWidenings / static_cast<double>(variances.size());
  });
}

Widening widening_from(const Influences& sums, const PosteriorSpread& spread, const Coordinates& coordinates,
                       Vector centre) {
  constexpr double kLeastDegrees = 4;
  const Matrix covariance = gram_of_rows(spread.of_chosen), whitener = whitener_of(covariance);
  const Spectrum excess = spectrum_of(whitener * (sums.moves - sums.expected) * whitener.transpose());
  const Matrix reads = excess.vectors * whitener, moves = reads * covariance;
  const Vector added = moves.cwiseAbs2().transpose() * excess.values.cwiseMax(0);
  return {std::move(centre),
          reads * coordinates.reads,
          moves * coordinates.moves,
          1 + excess.values.array(),
          std::max(sums.units - 1, kLeastDegrees),
          std::sqrt(1 + added.cwiseQuotient(covariance.diagonal().cwiseMax(1e-300)).maxCoeff()),
          ""};
}

// No draw comes nearer to the mean along any direction.
std::shared_ptr<DrawTable> widened(const DrawTable& table, const Widening& widening, const std::string& near) {
  const Index count = table.layout().parameters(), width = table.layout().width(), directions = widening.ratios.size();
  require(widening.centre.size() == count && widening.reads.cols() == count && widening.moves.cols() == count &&
              widening.reads.rows() == directions && widening.moves.rows() == directions,
          "the stored widening does not match the model.");
  auto out = std::make_shared<DrawTable>(table.layout(), table.count(), table.chains(), near, table.order());
  for (Index page = 0; page < table.pages(); ++page) {
    Numbers values = table.page(page);
    auto draws = Eigen::Map<Matrix>(values.data(), std::ssize(values) / width, width).leftCols(count);
    Matrix distances = (draws.rowwise() - widening.centre.transpose()) * widening.reads.transpose();
    for (Index i = 0; i < distances.rows(); ++i)
      distances.row(i).array() *=
          ((widening.ratios * variance_factor(out->filled() + i, widening.degrees)).max(1).sqrt() - 1).transpose();
    draws += distances * widening.moves;
    out->append_rows(values);
  }
  return out;
}

}  // namespace lariat
