#include "model/imputation/matching.hpp"

#include <array>
#include <bit>
#include <boost/sort/spreadsort/float_sort.hpp>

namespace lariat {
namespace {

constexpr Index kDonors = 5;
// More candidates would hardly be nearer. Where several features are matched, each gap is compared with every one.
constexpr Index kLeastCandidates = 2000, kCandidatesEach = 3, kComparedCandidates = 512, kGapsTogether = 64;
// The features have about unit variance, so this only holds back what the observed rows leave open.
constexpr double kRidge = 0.5;

Indices some_of(Indices rows, Index count, Generator& random) {
  if (std::ssize(rows) <= count) return rows;
  const Terms uniforms = random.uniforms(count);
  for (Index k = 0; k < count; ++k)
    std::swap(rows[k], rows[k + static_cast<Index>(uniforms[k] * static_cast<double>(std::ssize(rows) - k))]);
  rows.resize(count);
  return rows;
}

struct MatchingFit {
  Matrix estimate, drawn;
  double sigma = 0;  // Drawn, for the last target
};

// `sums` is over the predictors and then the targets.
MatchingFit regress(Matrix sums, Index size, Index rows, Generator& random) {
  const Index targets = sums.rows() - size;
  sums.diagonal().head(size).array() += kRidge;
  const Matrix lower = cholesky_or_fail(sums.topLeftCorner(size, size), "the regression of an incomplete column"),
               whitened = solve_lower(lower, sums.topRightCorner(size, targets));
  MatchingFit out{Matrix(size, targets), Matrix(size, targets)};
  for (Index k = 0; k < targets; ++k) {
    const double squares = std::max(sums(size + k, size + k) - whitened.col(k).squaredNorm(), 0.0),
                 sigma =
                     std::sqrt(squares / (2 * random.gamma(static_cast<double>(std::max<Index>(rows - size, 1)) / 2)));
    out.sigma = sigma;
    out.estimate.col(k) = solve_upper(lower, whitened.col(k));
    out.drawn.col(k) = solve_upper(lower, whitened.col(k) + sigma * random.normals(size).matrix());
  }
  return out;
}

// A row for each target.
Matrix fitted_values(const Matching& matching, const Indices& rows, const Matrix& coefficients) {
  constexpr Index kRowsAhead = 4;
  const Matrix& values = matching.values;
  if (2 * coefficients.rows() < values.cols())
    return coefficients.transpose() * Matrix(values(rows, matching.predictors)).transpose();
  Matrix all = Matrix::Zero(coefficients.cols(), values.cols()), fitted(coefficients.cols(), rows.size());
  all(Eigen::indexing::all, matching.predictors) = coefficients.transpose();
  for (Index i = 0; i < fitted.cols(); ++i) {
    const double* ahead = values.row(rows[std::min(i + kRowsAhead, fitted.cols() - 1)]).data();
    for (Index j = 0; j < values.cols(); j += 8) __builtin_prefetch(ahead + j);
    for (Index k = 0; k < fitted.rows(); ++k) fitted(k, i) = all.row(k).dot(values.row(rows[i]));
  }
  return fitted;
}

using Ranked = std::vector<std::pair<double, Index>>;

Ranked ranked(const double* values, Index count) {
  Ranked sorted(count);
  for (Index k = 0; k < count; ++k) sorted[k] = {values[k], k};
  boost::sort::spreadsort::float_sort(
      sorted.begin(), sorted.end(),
      [](const auto& own, unsigned shift) { return std::bit_cast<std::int64_t>(own.first) >> shift; }, std::less());
  return sorted;
}

// The places of the `size` fitted values that are nearest, and of any that are tied with them.
Range nearest(const Ranked& sorted, double wanted, Index size) {
  const auto key = &Ranked::value_type::first;
  const auto is_too_low = [&](const Ranked::value_type& own) {
    return wanted - own.first > (&own)[size].first - wanted;
  };
  const Index first = std::partition_point(sorted.begin(), sorted.end() - size, is_too_low) - sorted.begin();
  Range pool{first, first + size};
  if (first > 0 && sorted[first - 1].first == sorted[first].first)
    pool.first = std::ranges::lower_bound(sorted, sorted[first].first, {}, key) - sorted.begin();
  if (const double top = sorted[pool.last - 1].first; pool.last < std::ssize(sorted) && sorted[pool.last].first == top)
    pool.last = std::ranges::upper_bound(sorted, top, {}, key) - sorted.begin();
  return pool;
}

// Many gaps can share one pool: in a tail, or where only categories predict. So pools grow with the square root of the
// rows, and are picked from by the weights of a Bayesian bootstrap, which carry the pool's own uncertainty.
Indices match_one(const Matrix& of_candidates, const Matrix& of_gaps, Generator& random) {
  const Index count = of_candidates.cols(),
              size = std::min(count, std::max(kDonors, static_cast<Index>(std::sqrt(count))));
  const Ranked sorted = ranked(of_candidates.data(), count);
  Terms totals = -random.uniforms(count).log();
  std::partial_sum(totals.begin(), totals.end(), totals.begin());
  Indices donors;
  for (const double wanted : of_gaps.row(0)) {
    const Range pool = nearest(sorted, wanted, size);
    const double point =
        std::lerp(pool.first > 0 ? totals[pool.first - 1] : 0, totals[pool.last - 1], random.uniform());
    donors.push_back(
        sorted[std::lower_bound(totals.begin() + pool.first, totals.begin() + pool.last - 1, point) - totals.begin()]
            .second);
  }
  return donors;
}

// Where being missing depends strongly on the response, no observed row is near, and the nearest ones' values are too
// moderate. So a gap keeps its own fitted value and takes only its donor's residual, and then the observed value that
// is nearest to their sum. Among close donors that changes nothing.
void move_to_own_level(const Vector& values, const Terms& wanted, Indices& donors) {
  constexpr double kNegligible = 0.02;  // Of an sd
  Ranked sorted;
  for (Index i = 0; i < wanted.size(); ++i) {
    if (std::abs(wanted[i] - values[donors[i]]) < kNegligible) continue;
    if (sorted.empty()) sorted = ranked(values.data(), values.size());
    const Range tied = nearest(sorted, wanted[i], 1);
    donors[i] = sorted[tied.first].second;
  }
}

// `spreads` has each row's residual sd, if those differ.
Indices donors_for_one(const Matching& matching, const Indices& candidates, const Matrix& of_candidates,
                       const Matrix& of_gaps, const Terms& spreads, Generator& random) {
  Indices donors = match_one(of_candidates, of_gaps, random);
  const Vector values = matching.values(candidates, matching.targets.first);
  Terms residuals = values(donors) - of_candidates(0, donors).transpose();
  for (Index i = 0; i < residuals.size() && spreads.size() > 0; ++i)
    residuals[i] *= spreads[matching.gaps[i]] / spreads[candidates[donors[i]]];
  move_to_own_level(values, of_gaps.row(0).transpose().array() + residuals, donors);
  return donors;
}

// One from each stretch of the rows, so that they are read in order.
Indices candidates_of(const Matching& matching, Generator& random) {
  const Index seen = std::ssize(matching.seen),
              count = std::max(kLeastCandidates, kCandidatesEach * std::ssize(matching.gaps));
  if (seen <= count) return matching.seen;
  const Terms uniforms = random.uniforms(count);
  Indices rows(count);
  for (Index k = 0; k < count; ++k) {
    const Index first = k * seen / count, size = (k + 1) * seen / count - first;
    rows[k] = matching.seen[first + static_cast<Index>(uniforms[k] * static_cast<double>(size))];
  }
  return rows;
}

Indices as_rows(Indices donors, const Indices& candidates) {
  for (Index& donor : donors) donor = candidates[donor];
  return donors;
}

MatchingFit regress_on_all_rows(const Matrix& values, const Matrix& sums, Indices used, Index target,
                                Generator& random) {
  used.push_back(target);
  return regress(sums.size() > 0 ? Matrix(sums(used, used)) : gram(values(Eigen::indexing::all, used)),
                 std::ssize(used) - 1, values.rows(), random);
}

// The search starts at a random place, so that ties fall to any of the tied.
Index pick_near(const Eigen::RowVectorXd& distances, Generator& random) {
  const Index count = distances.size(), rank = random.below(std::min(kDonors, count)), start = random.below(count);
  std::array<std::pair<double, Index>, kDonors> best;
  best.fill({kInfinity, start});
  for (Index step = 0, k = start; step < count; ++step, k = k + 1 < count ? k + 1 : 0) {
    if (!(distances[k] < best[rank].first)) continue;
    Index place = rank;
    for (; place > 0 && distances[k] < best[place - 1].first; --place) best[place] = best[place - 1];
    best[place] = {distances[k], k};
  }
  return best[rank].second;
}

Indices match_several(const Matrix& of_candidates, const Matrix& of_gaps, Generator& random) {
  const Index count = of_candidates.cols(), compared = std::min(count, kComparedCandidates);
  const Indices order = some_of(up_to(count), count - 1, random);
  Indices donors;
  Eigen::RowVectorXd distances;
  for (const Range gaps : in_blocks({0, of_gaps.cols()}, kGapsTogether)) {
    Indices some = up_to(compared);
    for (Index k = 0, next = random.below(count); k < compared && compared < count; ++k)
      some[k] = order[(next + k) % (count - 1)];
    const Matrix own = of_candidates(Eigen::indexing::all, some);
    for (Index i = gaps.first; i < gaps.last; ++i) {
      distances.setZero(compared);
      for (Index k = 0; k < own.rows(); ++k) distances.array() += (own.row(k).array() - of_gaps(k, i)).square();
      donors.push_back(some[pick_near(distances, random)]);
    }
  }
  return donors;
}

}  // namespace

Indices find_donors(const Matching& matching, const Matrix& sums, Generator& random) {
  const Indices candidates = candidates_of(matching, random);
  Indices used = matching.predictors;
  std::ranges::copy(indices_of(matching.targets), std::back_inserter(used));
  const bool has_sums = sums.size() > 0;
  const MatchingFit found =
      regress(has_sums ? Matrix(sums(used, used)) : gram(matching.values(candidates, used)),
              std::ssize(matching.predictors), std::ssize(has_sums ? matching.seen : candidates), random);
  const Matrix of_candidates = fitted_values(matching, candidates, found.estimate),
               of_gaps = fitted_values(matching, matching.gaps, found.drawn);
  return as_rows(matching.targets.size() == 1 ? donors_for_one(matching, candidates, of_candidates, of_gaps, {}, random)
                                              : match_several(of_candidates, of_gaps, random),
                 candidates);
}

// If z has mean m and variance v given the other columns, and y = a + b z + e with noise variance s, then given y too
// z has the mean m + b v (y - a - b m) / (b^2 v + s), and the variance v s / (b^2 v + s). Here b differs by row.
Indices find_donors(const Matching& matching, const Moderation& moderation, const Matrix& sums, Generator& random) {
  const Matrix& values = matching.values;
  const Index own = matching.targets.first;
  Indices terms = matching.predictors;
  std::ranges::copy(moderation.terms, std::back_inserter(terms));
  const MatchingFit prior = regress_on_all_rows(values, sums, matching.predictors, own, random),
                    model = regress_on_all_rows(values, sums, terms, moderation.response, random);
  const Indices all = up_to(values.rows()), candidates = candidates_of(matching, random);
  const Terms m = fitted_values(matching, all, prior.drawn).transpose(),
              a = fitted_values(matching, all, model.drawn.topRows(prior.drawn.rows())).transpose(),
              b = moderation.slopes * model.drawn.bottomRows(moderation.slopes.cols());
  const double v = square(prior.sigma), s = square(model.sigma);
  const Terms total = b.square() * v + s;
  const Matrix means = (m + b * v * (values.col(moderation.response).array() - a - b * m) / total).transpose();
  return as_rows(donors_for_one(matching, candidates, means(Eigen::indexing::all, candidates),
                                means(Eigen::indexing::all, matching.gaps), total.rsqrt(), random),
                 candidates);
}

}  // namespace lariat
