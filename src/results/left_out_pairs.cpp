#include "results/left_out_pairs.hpp"

#include "base/algebra/special.hpp"

namespace lariat {
namespace {

// The area under the curve is the concordance of events that all come before the other rows' ends.
Response as_survival(const Response& y) {
  return y.time.size() > 0 ? y : Response{y.value, y.weight, {}, 2 - y.value, Terms::Zero(y.size())};
}

bool is_at_risk_at_event(const Response& y, Index row, Index event) {
  const bool lasts = y.time[row] > y.time[event] || (y.time[row] == y.time[event] && y.value[row] == 0);
  return lasts && y.stratum[row] == y.stratum[event] && (y.entry.size() == 0 || y.entry[row] < y.time[event]);
}

// Of the pairs in which one of `first` has its event while one of `second` is at risk.
double weight_of_pairs(const Response& y, Range first, Range second) {
  double weight = 0;
  for (Index event = first.first; event < first.last; ++event) {
    for (Index row = second.first; row < second.last && y.value[event] > 0; ++row)
      weight += is_at_risk_at_event(y, row, event) ? y.weight[event] * y.weight[row] : 0;
  }
  return weight;
}

// Where a coefficient is all but zero, leaving any pair out turns it against that pair, and all are ranked wrongly at
// once. So a ranking is averaged over fits that lack a tenth of the other rows too, which are taken as normal about
// this one. Row a of the result has the change in a's risk from leaving out each of those rows. Each row of `shares`
// sums to 1.
Matrix shifts_of(const Matrix& risks, const Matrix& shares) {
  constexpr Index kOneIn = 10;
  const Matrix others = shares(Eigen::seq(0, shares.rows() - 1, kOneIn), Eigen::indexing::all);
  Matrix shifts = (risks * others.transpose()).colwise() - risks.rowwise().mean();
  for (Index k = 0; k < shifts.cols(); ++k) shifts(k * kOneIn, k) = 0;
  return shifts;
}

// The chance that `risk` is the higher, if their difference has this sd.
double credit_for(double risk, double other, double sd) {
  constexpr double kRounding = 1e-12;
  if (std::abs(risk - other) <= kRounding * std::abs(risk)) return 0.5;
  return normal_cdf((risk - other) / sd);
}

}  // namespace

PairTally compare_pairs(const Response& y, const std::vector<Range>& ranges, const Matrix& risks,
                        const Matrix& weights) {
  constexpr Index kBlock = 250;
  const Response timed = as_survival(y);
  std::vector<Range> places;
  for (const Range own : ranges) {
    const Index first = places.empty() ? 0 : places.back().last;
    places.push_back({first, first + own.size()});
  }
  Indices order = scattered(risks.rows(), risks.rows());
  std::ranges::stable_sort(order, {}, [&](Index k) { return timed.stratum[places[k].first]; });

  PairTally tally(order.size());
  for (const Range block : in_even_blocks(risks.rows(), kBlock)) {
    const Indices own(order.begin() + block.first, order.begin() + block.last);
    Matrix shares = weights(own, Eigen::indexing::all);
    shares.array().colwise() /= shares.rowwise().sum().array().eval();
    const Matrix own_risks = risks(own, Eigen::indexing::all), shifts = shifts_of(own_risks, shares);
    // (a, b) is a's risk, times a factor near 1 that (b, a) shares.
    const Matrix without_both =
        static_cast<double>(shares.cols()) * shares.cwiseProduct(own_risks) * shares.transpose();
    for (Index a = 0; a < block.size(); ++a) {
      for (Index b = 0; b < block.size(); ++b) {
        const double weight = weight_of_pairs(timed, places[own[a]], places[own[b]]);
        if (weight == 0) continue;
        const double credit =
            credit_for(without_both(a, b), without_both(b, a), (shifts.row(a) - shifts.row(b)).norm());
        for (const Index k : {own[a], own[b]}) {
          tally.pairs[k] += weight;
          tally.right[k] += weight * credit;
        }
      }
    }
  }
  return tally;
}

}  // namespace lariat
