// Cox's partial likelihood: an event's risk exp(eta), as a share of that of all in its stratum who are still there.
#include <numbers>

#include "base/algebra/elementwise.hpp"
#include "lariat/error.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

std::span<const Index> rows_of_run(const RiskSets& sets, Index run) {
  const Index first = run == 0 ? 0 : sets.ends[run - 1];
  return std::span(sets.order).subspan(first, sets.ends[run] - first);
}

// For each run of tied times: the sum of these terms over all at risk, and over its events.
Matrix sums_by_run(const Response& y, const Terms& terms) {
  Matrix sums = Matrix::Zero(std::ssize(y.risks.ends), 2);
  for (Index run = 0; run < sums.rows(); ++run) {
    if (y.risks.opens_stratum[run] == 0) sums(run, 0) = sums(run - 1, 0);
    for (const Index i : y.risks.leaving(run)) sums(run, 0) -= terms[i];
    for (const Index i : rows_of_run(y.risks, run)) {
      sums(run, 0) += terms[i];
      sums(run, 1) += terms[i] * y.value[i];
    }
  }
  return sums;
}

// Its transpose: each row pays the first column for every run that it was at risk in, less the second if it ended
// there.
Terms charges_by_row(const Response& y, const Matrix& charges) {
  Terms out = Terms::Zero(y.size());
  double total = 0;
  for (Index run = charges.rows() - 1; run >= 0; --run) {
    total += charges(run, 0);
    for (const Index i : rows_of_run(y.risks, run)) out[i] += total - y.value[i] * charges(run, 1);
    for (const Index i : y.risks.leaving(run)) out[i] -= total;
    if (y.risks.opens_stratum[run] > 0) total = 0;
  }
  return out;
}

// By Efron's rule the k-th of m tied events sees a risk set that has lost the share k / m of them.
struct Partial {
  Terms risks, log_shares, expected;
  Matrix bends;  // For each run, the sum of weight * share^j / risk^2 for j up to 2

  Partial(const Response& y, const Terms& eta) : log_shares(eta - eta.maxCoeff()) {
    risks = y.weight * log_shares.max(-300).exp();
    const Matrix sums = sums_by_run(y, risks), events = sums_by_run(y, Terms::Ones(y.size())),
                 weights = sums_by_run(y, y.weight);
    Matrix hazards = Matrix::Zero(sums.rows(), 2);
    bends.setZero(sums.rows(), 3);
    for (Index run = 0; run < sums.rows(); ++run) {
      const double count = events(run, 1), terms = y.ties == Ties::efron ? count : std::min(count, 1.0);
      double log_risk = 0;
      for (Index k = 0; k < static_cast<Index>(terms); ++k) {
        const double gone = static_cast<double>(k) / count, left = sums(run, 0) - gone * sums(run, 1),
                     cost = weights(run, 1) / terms / left;
        log_risk += std::log(left) / terms;
        hazards.row(run) += cost * Eigen::RowVector2d(1, gone);
        bends.row(run) += cost / left * Eigen::RowVector3d(1, gone, square(gone));
      }
      for (const Index i : rows_of_run(y.risks, run))
        log_shares[i] = y.value[i] > 0 ? log_shares[i] + std::log(y.weight[i]) - log_risk : 0;
    }
    expected = risks * charges_by_row(y, hazards);
  }

  Terms hessian_times(const Response& y, const Terms& direction) const {
    const Matrix sums = sums_by_run(y, risks * direction);
    Matrix charges(sums.rows(), 2);
    for (const Index k : {0, 1})
      charges.col(k) = bends.col(k).cwiseProduct(sums.col(0)) - bends.col(k + 1).cwiseProduct(sums.col(1));
    return expected * direction - risks * charges_by_row(y, charges);
  }
};

class CoxFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::events; }
  bool has_kernel() const override { return true; }
  std::string_view why_unbounded() const override { return "some predictors put the events in perfect order"; }
  std::string_view ratio_name() const override { return "hazard"; }

  RowTerms terms(const Response& y, const Terms& eta, Order /*order*/) const override {
    const Partial at(y, eta);
    return {at.log_shares, y.weight * y.value - at.expected, at.expected};
  }

  bool is_coupled() const override { return true; }
  Coupling coupling(const Response& y, const Terms& eta) const override {
    return [at = Partial(y, eta), y](const Matrix& directions, Index /*output*/) {
      Matrix out(directions.rows(), directions.cols());
      for (Index k = 0; k < out.rows(); ++k) out.row(k) = at.hessian_times(y, directions.row(k));
      return out;
    };
  }

  // One pass, with one logarithm for many events of equal weight, and another pass back for the scores.
  double log_likelihood(const Response& y, const Terms& eta, Terms* scores) const override {
    const Terms gaps = eta - eta.maxCoeff(), risks = y.weight * exp_of(gaps.max(-300));
    Matrix hazards(std::ssize(y.risks.ends), 2);
    double sum = (y.weight * y.value * gaps).sum(), at_risk = 0, product = 1, power = 1;
    for (Index run = 0; run < hazards.rows(); ++run) {
      double count = 0, weight = 0, ending = 0, hazard = 0, relief = 0;
      if (y.risks.opens_stratum[run] > 0) at_risk = 0;
      for (const Index i : y.risks.leaving(run)) at_risk -= risks[i];
      for (const Index i : rows_of_run(y.risks, run)) {
        at_risk += risks[i];
        count += y.value[i];
        weight += y.value[i] * y.weight[i];
        ending += y.value[i] * risks[i];
      }
      const double terms = y.ties == Ties::efron ? count : std::min(count, 1.0);
      for (Index k = 0; k < static_cast<Index>(terms); ++k) {
        const double each = terms == 1 ? weight : weight / terms, gone = k == 0 ? 0 : static_cast<double>(k) / count,
                     left = at_risk - gone * ending;
        if (each != power || product < 1e-100 || product > 1e100)
          sum -= std::exchange(power, each) * std::log(std::exchange(product, 1));
        product *= left;
        hazard += each / left;
        relief += gone * (each / left);
      }
      hazards.row(run) << hazard, relief;
    }
    if (scores != nullptr) *scores = y.weight * y.value - risks * charges_by_row(y, hazards);
    return sum - power * std::log(product);
  }
  double latent_variance(const Response& /*y*/) const override { return square(std::numbers::pi) / 6; }
  Terms simulate(const Response& /*y*/, const Terms& eta, Generator& random) const override {
    return eta.unaryExpr([&](double own) { return -std::log(random.uniform()) * std::exp(-own); });
  }

  void score(kernels::Device& device, const kernels::ScoreRows& rows, Index width, const Response& y) const override {
    if (y.entry.size() > 0) throw InputError("this method does not take `entry`.");
    const RiskSets& sets = y.risks;
    Matrix hazards(2 * std::ssize(sets.ends), width);
    device.run(kernels::ScoreCox{rows, panel_of(hazards), sets.ends.data(), sets.opens_stratum.data(),
                                 std::ssize(sets.ends), y.ties == Ties::efron},
               1, width);
  }
};

}  // namespace

const Likelihood& cox_family() {
  static const CoxFamily family;
  return family;
}

}  // namespace lariat
