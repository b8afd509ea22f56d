// Whether the response varies about its mean as the family says.
#include "base/text/text.hpp"
#include "results/checks/check.hpp"

namespace lariat {
namespace {

// Pearson's, one for each row of the table.
struct Residuals {
  Terms values, means, weights;
};

Residuals residuals_of(const FittedRows& fit) {
  const Likelihood& likelihood = fit.design.likelihood();
  const std::vector<Range> rows = fit.design.selection().table_rows();
  const bool has_trials = fit.design.selection().trials != nullptr;
  Residuals out{Terms(rows.size()), Terms(rows.size()), Terms(rows.size())};
  Response kind{.degrees = fit.y.degrees};
  for (Index k = 0; k < std::ssize(rows); ++k) {
    const auto weights = fit.y.weight.segment(rows[k].first, rows[k].size());
    const double mean = out.means[k] = likelihood.mean(fit.eta[rows[k].first]), total = weights.sum();
    const double seen = (weights * fit.y.value.segment(rows[k].first, rows[k].size())).sum() / total;
    kind.shape = fit.y.shape_of(rows[k].first);
    out.values[k] =
        (seen - mean) / std::sqrt(std::max(likelihood.variance(mean, kind), 1e-100) / (has_trials ? total : 1));
    out.weights[k] = has_trials ? 1 : total;
  }
  return out;
}

// Of a family that fixes its variance.
Check check_dispersion(const FittedRows& fit, const Residuals& residuals) {
  const double degrees = residuals.weights.sum() - fit.parameters,
               ratio = (residuals.weights * residuals.values.square()).sum() / degrees;
  const double reach =
      4 * std::sqrt((2 + (fit.design.encoding().has_classes() ? 0 : (1 / residuals.means.max(0.02)).mean())) / degrees);
  Check check{"spread", ratio};
  const bool is_poisson = fit.design.encoding().family == Family::poisson;
  if (degrees >= 1 && ratio > std::max(1.3, 1 + reach)) {
    const char* remedy = is_poisson ? "Use `family negative-binomial`."
                                    : "Give each row an effect of its own, with `random` and a column of row numbers.";
    const std::string seen =
        fmt::format("The counts vary {:.3g} times as much as a {}'s would", ratio, is_poisson ? "Poisson" : "binomial");
    check.advice = fmt::format("{}, so any intervals are too narrow. {}", seen, remedy);
    check.finding = fmt::format("{}, so predictive intervals are too narrow. {}", seen, remedy);
  } else if (is_poisson && ratio < std::min(0.6, 1 - reach)) {
    check.advice = fmt::format(
        "The counts vary only {:.2g} times as much as a Poisson's would, so any intervals are too wide. If they have a "
        "limit, use `trials` or `family ordinal`.",
        ratio);
  }
  return check;
}

// The column that best predicts the residuals' size, as a remedy. Empty if there is none to offer.
std::string spread_remedy(const FittedRows& fit, const Residuals& residuals) {
  constexpr Index kMostColumns = 200;
  const Encoding& encoding = fit.design.encoding();
  const Indices active = encoding.active();
  const Terms sizes = residuals.values.abs() - residuals.values.abs().mean();
  std::pair<double, std::string> best;
  for (Index k = 0; k < std::min(fit.design.size(), kMostColumns) && !encoding.has_unequal_noise(); ++k) {
    const Index j = active[k];
    if (encoding.variant_predictors().contains(j) || encoding.derivation.makes(encoding.columns[j])) continue;
    best = std::max(best, {std::abs(fit.design.column(k).dot(sizes.matrix())) * encoding.scales[j] / encoding.sds[j],
                           encoding.columns[j]});
  }
  return best.second.empty() ? "" : fmt::format(" Or let the noise differ, with `spread {}`.", printable(best.second));
}

bool holds_shares(const Terms& values) { return values.minCoeff() > 0 && values.maxCoeff() < 1; }

// Many rows at one end, of a response whose other values hardly repeat. Empty if there is no such pile.
std::string censoring_remedy(const Terms& values) {
  for (const auto& [side, limit] : {std::pair("below", values.minCoeff()), {"above", values.maxCoeff()}}) {
    const Index piled = (values == limit).count();
    if (piled < std::max<Index>(10, values.size() / 20)) continue;
    std::map<double, Index> counts;
    Index next_pile = 0;
    for (const double value : values) next_pile = std::max(next_pile, value != limit ? ++counts[value] : 0);
    if (std::ssize(counts) > 20 && 4 * next_pile < piled && !std::ranges::all_of(values, is_whole))
      return fmt::format(
          "Many rows have the {} value of the response. If that is a limit of measurement, use `censored-{} {}`.",
          limit == values.minCoeff() ? "lowest" : "highest", side, limit);
  }
  return "";
}

// The residuals' size in the third of the rows with the highest fitted values, over that in the lowest third.
Check check_trend_in_spread(const FittedRows& fit, const Residuals& residuals) {
  // Least squares' errors stay near their nominal size until one sd is about twice another.
  constexpr double kLeastRatio = 1.8, kLeastScore = 3.3;
  Indices order = up_to(residuals.values.size());
  std::ranges::stable_sort(order, {}, [&](Index i) { return residuals.means[i]; });
  const Terms sizes = residuals.values(order).abs(), low = sizes.head(sizes.size() / 3), high = sizes.tail(low.size());
  const auto relative_variance = [](const Terms& own) {
    return (own / own.mean() - 1).square().mean() / static_cast<double>(own.size() - 1);
  };
  const double ratio = high.mean() / low.mean();
  Check check{"spread", ratio};
  if (std::abs(std::log(ratio)) >
      std::max(std::log(kLeastRatio), kLeastScore * std::sqrt(relative_variance(low) + relative_variance(high)))) {
    const bool is_gamma = fit.design.encoding().family == Family::gamma;
    std::string remedy = holds_shares(fit.y.value) && fit.design.encoding().family != Family::beta
                             ? "For shares use `family beta`, or else transform the response."
                         : ratio < 1 || is_gamma ? "Transform the response, or try another `family`."
                         : fit.y.value.minCoeff() > 0
                             ? "Try `family gamma`, or the response's logarithm."
                             : "For counts use `family negative-binomial`, or else transform the response.";
    remedy += spread_remedy(fit, residuals);
    const std::string seen = fmt::format(
        "Where the fitted values are high, the residuals are {:.2g} times their size where they are low", ratio);
    check.advice = fmt::format("{}, so some intervals are too narrow. {}", seen, remedy);
    check.finding = fmt::format("{}, so some predictive intervals are too narrow. {}", seen, remedy);
  }
  return check;
}

}  // namespace

std::optional<Check> check_spread(const FittedRows& fit) {
  const Encoding& encoding = fit.design.encoding();
  if (encoding.family == Family::poisson || !encoding.trials.empty()) return check_dispersion(fit, residuals_of(fit));
  const bool is_measured = fit.design.likelihood().shape() == Shape::sigma || encoding.family == Family::gamma ||
                           encoding.family == Family::beta;
  if (!is_measured || fit.y.size() < 30 || encoding.is_censored || !(fit.design.likelihood().variance(0.5, fit.y) > 0))
    return std::nullopt;
  return check_trend_in_spread(fit, residuals_of(fit));
}

// The statistic is the excess kurtosis, which under the normal has a variance of 24 / n and a long right tail.
std::optional<Check> check_tails(const FittedRows& fit) {
  const Encoding& encoding = fit.design.encoding();
  if (encoding.family != Family::gaussian || encoding.is_censored || fit.y.size() < 30) return std::nullopt;
  const Terms squares =
      (fit.y.spreads.size() > 0 ? Terms((fit.y.value - fit.eta) / fit.y.spreads) : fit.y.value - fit.eta).square();
  Check check{"tails", squares.square().mean() / square(squares.mean()) - 3};
  if (check.statistic > std::max(1.5, 4.5 * std::sqrt(24 / static_cast<double>(fit.y.size()))))
    check.advice = check.finding =
        "The residuals have far heavier tails than the normal's, so a few rows sway the fit. Use `family student`.";
  if (const std::string remedy = censoring_remedy(fit.y.value); !remedy.empty())
    check.advice = check.finding = check.advice.empty() ? remedy : check.advice + " " + remedy;
  return check;
}

// Fitting brings the expected zeros nearer to those seen, so this errs on the side of passing.
std::optional<Check> check_zeros(const FittedRows& fit) {
  const Family family = fit.design.encoding().family;
  if (family != Family::poisson && family != Family::negative_binomial) return std::nullopt;
  Response zeros = fit.y;
  zeros.value.setZero();
  const Terms chances = fit.design.likelihood().log_densities(zeros, fit.eta).exp();
  const double seen = (fit.y.value == 0).select(fit.y.weight, 0).sum(), expected = (fit.y.weight * chances).sum(),
               error = std::sqrt((fit.y.weight * chances * (1 - chances)).sum() + 1);
  Check check{"zeros", seen / expected};
  if (seen - expected > std::max((family == Family::poisson ? 3 : 2) * error, 0.02 * fit.y.weight.sum()))
    check.advice = check.finding = fmt::format(
        "There are {:.0f} zeros, where the model expects {:.0f}. Use `family zero-inflated`.", seen, expected);
  return check;
}

}  // namespace lariat
