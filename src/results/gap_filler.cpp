#include "results/gap_filler.hpp"

namespace lariat {
namespace {

// Such a column was fitted with its mean in the gaps.
bool has_indicator(const Encoding& encoding, Range own) {
  return own.last < encoding.predictors() && encoding.marks_gaps[own.last] > 0 &&
         encoding.columns[own.last] == encoding.columns[own.first];
}

// The predictors for each row from which their correlations were estimated.
double crowding(const Encoding& encoding) {
  return static_cast<double>(encoding.predictors()) /
         static_cast<double>(std::min(encoding.rows, Encoding::kCorrelatedRows));
}

}  // namespace

// A category's indicators exclude each other.
double Guess::between(const Encoding& encoding, const Vector& first, const Vector& second) const {
  double sum = places.empty() ? 0 : Vector(first(places)).dot(covariance * Vector(second(places)));
  for (const Range own : apart) {
    const auto part = [&](const auto& values) {
      return Eigen::Map<const Terms>(values.data() + own.first, own.size());
    };
    const auto means = part(encoding.means);
    if (encoding.types[own.first] == ColumnType::category) {
      sum += (means * part(first) * part(second)).sum() - (means * part(first)).sum() * (means * part(second)).sum();
    } else if (!part(encoding.sds).hasNaN()) {
      sum += (part(encoding.sds).square() * part(first) * part(second)).sum();
    }
  }
  return sum;
}

// The correlations are shrunk by about their own noise, which also makes those of collinear columns invertible.
void GapFiller::learn(const Encoding& encoding) const {
  const Index count = encoding.predictors();
  if (encoding.correlations.empty() || !as_vector(encoding.means).allFinite() || !as_vector(encoding.sds).allFinite())
    return;
  Matrix correlations = as_matrix(encoding.correlations.data(), count, count) / (1 + crowding(encoding));
  correlations.diagonal().setOnes();
  if (const std::optional<Matrix> lower = cholesky(correlations)) learnt_->precision = gram(invert_lower(*lower));
  const auto place_of_name = [&](const std::string& name) {
    return std::ranges::find(encoding.names, name) - encoding.names.begin();
  };
  for (const DerivedColumn& made : encoding.derivation.columns) {
    Indices factors;
    for (std::size_t k = 0; k < made.parts.size() && made.kind == DerivedColumn::Kind::product; ++k)
      factors.push_back(place_of_name(made.parts[k] + (made.details[k].empty() ? "" : "=" + made.details[k])));
    if (!factors.empty() && std::ranges::max(factors) < count && place_of_name(made.name) < count)
      learnt_->products.emplace_back(place_of_name(made.name), factors);
  }
}

// With P the precision, the gaps' standard scores have the mean -P_gg^-1 P_go z_o, and the covariance P_gg^-1.
Guess GapFiller::fill(const Encoding& encoding, const std::vector<Range>& guessed, double* row) const {
  if (guessed.empty()) return {};
  std::call_once(learnt_->once, [&] { learn(encoding); });
  Guess guess;
  for (const Range own : guessed) {
    if (learnt_->precision.size() == 0 || has_indicator(encoding, own)) {
      guess.apart.push_back(own);
    } else {
      std::ranges::copy(indices_of(own), std::back_inserter(guess.places));
    }
  }
  if (guess.places.empty()) return guess;
  const Terms sds = as_vector(encoding.sds), gaps = as_vector({row, encoding.sds.size()}) - as_vector(encoding.means);
  const Vector scores = (as_vector(encoding.scales).array() > 0).select(gaps / sds, 0), own_sds = sds(guess.places);
  const Matrix covariance = gram(invert_lower(
      cholesky_or_fail(learnt_->precision(guess.places, guess.places), "the predictors' correlation matrix")));
  const Vector shifts = -covariance * Vector(learnt_->precision(guess.places, Eigen::indexing::all) * scores);
  for (Index k = 0; const Index j : guess.places) {
    row[j] = std::fmin(std::fmax(row[j] + sds[j] * shifts[k], encoding.lows[j]), encoding.highs[j]);
    ++k;
  }
  for (const auto& [j, factors] : learnt_->products) {
    if (std::ranges::count(guess.places, j) > 0)
      row[j] = Eigen::Map<const Terms>(row, encoding.predictors())(factors).prod();
  }
  // Noise in the correlations makes the guess seem better on the training rows by as much as it is worse on new ones.
  const double optimism = 2 * crowding(encoding) / square(1 + crowding(encoding));
  guess.covariance = (1 + optimism) * (own_sds.asDiagonal() * covariance * own_sds.asDiagonal());
  return guess;
}

}  // namespace lariat
