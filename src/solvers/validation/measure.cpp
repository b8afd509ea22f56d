#include "solvers/validation/measure.hpp"

#include "base/text/text.hpp"
#include "results/concordance.hpp"

namespace lariat {
namespace {

// Of the means. A multinomial row has one for each class.
Matrix misses_of(const Likelihood& likelihood, const Response& y, const Terms& eta) {
  Matrix misses = as_matrix(likelihood.means(eta, y.outputs).data(), y.outputs, y.size());
  for (Index i = 0; i < y.size(); ++i) {
    if (y.outputs > 1) misses(static_cast<Index>(y.value[i]), i) -= 1;
    if (y.outputs == 1) misses(0, i) -= y.value[i];
  }
  return misses;
}

Terms wrong_classes(const Response& y, const Terms& eta) {
  if (y.outputs == 1) return ((eta > 0) != (y.value > 0)).cast<double>();
  Terms wrong(y.size());
  for (Index i = 0, likeliest = 0; i < y.size(); ++i) {
    as_matrix(eta.data(), y.outputs, y.size()).col(i).maxCoeff(&likeliest);
    wrong[i] = static_cast<double>(likeliest) == y.value[i] ? 0 : 1;
  }
  return wrong;
}

// The AUC is the concordance of events that all come at once. A fold with no pair to compare says nothing.
double discordance(Response y, const Terms& eta) {
  if (y.time.size() == 0) y.time = y.stratum = Terms::Zero(y.size());
  const double share = concordance(y.rows(up_to(y.size())), eta);
  return std::isnan(share) ? 0.5 : 1 - share;
}

}  // namespace

void require_measure(Measure measure, const Encoding& encoding) {
  const bool suits = measure == Measure::auc ? encoding.family == Family::binomial
                     : measure == Measure::misclassification
                         ? encoding.has_classes()
                         : (measure == Measure::concordance) == (encoding.family == Family::cox);
  require(suits || measure == Measure::deviance, "`measure {}` does not suit a {} response.", name_of(measure),
          name_of(encoding.family));
}

double mean_error(Measure measure, const Encoding& encoding, const Response& y, const Terms& scores) {
  const Likelihood& likelihood = likelihood_of(encoding);
  const Terms eta = y.with_offset(scores);
  const double unit = encoding.response_scale;
  const auto mean = [&](const Terms& errors) { return (y.weight * errors).sum() / y.weight.sum(); };
  switch (measure) {
    case Measure::mse: return square(unit) * mean(misses_of(likelihood, y, eta).colwise().squaredNorm().transpose());
    case Measure::mae: return unit * mean(misses_of(likelihood, y, eta).cwiseAbs().colwise().sum().transpose());
    case Measure::misclassification: return mean(wrong_classes(y, eta));
    case Measure::auc:
    case Measure::concordance: return discordance(y, eta);
    case Measure::deviance: break;
  }
  const double deviance = mean(likelihood.deviances(y, eta));
  return likelihood.is_least_squares() ? square(unit) * deviance : deviance + 2 * std::log(unit);
}

}  // namespace lariat
