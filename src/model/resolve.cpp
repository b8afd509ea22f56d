#include "model/resolve.hpp"
#include <charconv>
#include "base/text/text.hpp"
#include "data/encoding/stated_priors.hpp"
#include "model/named_prior.hpp"
#include "model/posterior.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

// On the scale of the log odds or the log hazard.
constexpr double kUsualSlab = 2.5;

// The intercepts, and the unpenalised columns' coefficients.
Index count_flat(const Encoding& encoding) {
  const Index each = std::ssize(encoding.active()) - count_penalized(encoding) -
                     std::ssize(with_named_prior(encoding)) - std::ssize(encoding.stated) +
                     (encoding.intercept ? 1 : 0);
  return each * std::max<Index>(encoding.outputs() - 1, 1);
}

// A spike's slab has a bound. The Laplace prior's scale has a tail light enough for one flat parameter, and the others'
// are too heavy for any.
bool needs_standardising(const Encoding& encoding, const PriorSettings& prior) {
  const Coding coding = likelihood_of(encoding).coding();
  const auto shrinkage = make_shrinkage(prior);
  if (coding == Coding::standardised || coding == Coding::as_given || !shrinkage->learns_scale() ||
      shrinkage->has_spike() || 2 * count_penalized(encoding) < encoding.rows)
    return false;
  return !shrinkage->has_rate() || !special_of(encoding).empty() || count_flat(encoding) > 1;
}

// EM where the marginal likelihood can be approximated, and has a peak. Otherwise the rate is sampled.
void resolve_rate(const Encoding& encoding, const Findings& findings, ResolvedModel& model) {
  PriorSettings& prior = model.prior;
  const auto sample = [&](const char* why, bool is_firm) {
    model.why_rate_is_sampled = why;
    prior = with_sampled_rate(encoding, prior, is_firm);
  };
  const bool is_open = !prior.rule;
  const std::string special = special_of(encoding);
  require(is_open || special.empty(),
          "with {} the prior rate is not estimated by EM. Give `prior-rate` a number, or let it be sampled.", special);
  if (is_open && (!special.empty() || lacks_rows(encoding))) return sample("this model has no EM for it", false);
  if (is_open && is_large_and_sparse(encoding, findings.is_sparse)) return sample("EM would need a dense matrix", true);

  prior.rule = RateRule::em;
  // Without noise the marginal likelihood has no peak: sigma and the rate would sink to zero together.
  if (likelihood_of(encoding).is_least_squares() && !prior.sigma) model.exact_fit = findings.exact_fit();
  if (!model.exact_fit.empty()) prior = with_held_sigma(encoding, prior);
  model.lacks_peak = is_open && !findings.has_peak(prior);
  if (model.lacks_peak) sample("the data do not settle it", true);
}

// Classes can be separated and events ordered, and the horseshoe's own tail then leaves an effect without a mean.
std::optional<double> slab_scale_for(const Encoding& encoding, const PriorSettings& prior) {
  const Coding coding = likelihood_of(encoding).coding();
  const bool needs_slab =
      prior.kind == Prior::horseshoe && coding != Coding::standardised && coding != Coding::as_given;
  const double scale = prior.slab_scale.value_or(needs_slab ? kUsualSlab : kNoSlab);
  return scale < kNoSlab ? std::optional(scale) : std::nullopt;
}

}  // namespace

ResolvedModel resolve_model(const Encoding& encoding, const PriorSettings& prior, const Findings& findings) {
  require(!prior.sigma || likelihood_of(encoding).is_least_squares(), "`sigma` needs a Gaussian response, but {} {}.",
          in_quotes(encoding.response),
          encoding.family == Family::gaussian ? "is censored or has unequal noise" : "is " + name_of(encoding.family));
  require(!prior.sigma || StatedPriors(encoding).of_shape() == nullptr,
          "`sigma` fixes sigma, so `priors` cannot give it a law.");
  ResolvedModel model{prior};
  model.prior.kind = kind_for(encoding, prior);
  model.prior.slab_scale = slab_scale_for(encoding, model.prior);
  if (!make_shrinkage(model.prior)->has_rate() || count_penalized(encoding) == 0) model.prior.rule = RateRule::fixed;
  if (model.prior.rule.value_or(RateRule::em) == RateRule::em) resolve_rate(encoding, findings, model);
  model.standardises_flat = needs_standardising(encoding, model.prior);
  return model;
}

Prior kind_for(const Encoding& encoding, const PriorSettings& prior) {
  const bool suits_mixture = !prior.rule && (encoding.variants.size() > 0 || !encoding.treatments.empty());
  return prior.kind.value_or(suits_mixture ? Prior::mixture : Prior::laplace);
}

Index count_penalized(const Encoding& encoding) {
  return std::ranges::count_if(encoding.active(), [&](Index j) { return encoding.penalized[j] > 0; });
}

std::string special_of(const Encoding& encoding) {
  if (!encoding.groups.empty()) return "a random or smooth term";
  if (!encoding.treatments.empty()) return "`treatment`";
  if (encoding.prior_only) return "`prior-only`";
  if (!encoding.priors.empty()) return "`priors`";
  if (!encoding.spread.sources.empty()) return "`spread`";
  if (!encoding.se.empty()) return "`se`";
  if (encoding.is_censored && !encoding.has_failure_times()) return "a censored response";
  if (!encoding.entry.empty()) return "`entry`";
  if (encoding.link != Link::logit) return fmt::format("`link {}`", name_of(encoding.link));
  if (!likelihood_of(encoding).has_kernel()) return fmt::format("`family {}`", name_of(encoding.family));
  if (encoding.variants.size() > 0) return "a table of genotypes";
  return encoding.outputs() > 1 && count_penalized(encoding) < std::ssize(encoding.active())
             ? "`unpenalized` among many classes"
             : "";
}

// The approximation's error adds up over the coefficients, so many of them need more rows each.
bool lacks_rows(const Encoding& encoding) {
  constexpr Index kFewCoefficients = 40, kManyCoefficients = 250, kLeastRowsEach = 2, kAmpleRowsEach = 15;
  const Index count = std::ssize(encoding.active()) * encoding.outputs();
  return !has_sites(encoding) && count > kFewCoefficients &&
         encoding.rows < count * (count > kManyCoefficients ? kAmpleRowsEach : kLeastRowsEach);
}

bool is_very_tall(const Encoding& encoding) {
  constexpr Index kManyRows = 5000, kManyRowsEach = 100;
  return encoding.rows > std::max(kManyRows, kManyRowsEach * encoding.predictors());
}

// A category's indicators are held as sparse too. They suit sweeps less, being collinear with the intercept.
bool is_large_and_sparse(const Encoding& encoding, bool is_sparse) {
  constexpr double kLargeProduct = 3e9, kLargeProductOfIndicators = 9e10;
  const auto rows = static_cast<double>(encoding.rows), size = static_cast<double>(encoding.active().size());
  const double product =
      square(std::min(rows, size)) * (likelihood_of(encoding).is_least_squares() ? size : std::max(rows, size));
  const bool are_indicators = 2 * std::ranges::count(encoding.types, ColumnType::category) > encoding.predictors();
  return is_sparse && has_sites(encoding) && product > (are_indicators ? kLargeProductOfIndicators : kLargeProduct);
}

// At the prior's mean the predictors together explain as much as the noise does. With up to 50 standardised ones the
// firm prior is the default of `rate-prior`, which on more would all but insist on an exact fit. Two digits let a user
// give the same prior by name.
PriorSettings with_sampled_rate(const Encoding& encoding, PriorSettings prior, bool is_firm) {
  double variance = 0, count = 0;
  for (const Index j : encoding.active()) {
    variance += encoding.penalized[j] * square(encoding.sds[j] / encoding.scales[j]);
    count += encoding.penalized[j];
  }
  const std::string rate = fmt::format("{:.2g}", 1 / (variance * (is_firm ? std::max(2.0, 100 / count) : 2)));
  prior.rule = RateRule::sample;
  prior.gamma_shape = 1;
  std::from_chars(rate.data(), rate.data() + rate.size(), prior.gamma_rate);
  return prior;
}

PriorSettings with_held_sigma(const Encoding& encoding, PriorSettings prior) {
  prior.sigma = 1e-3 * encoding.response_scale;
  return prior;
}

// Twelve digits leave out those that may differ between builds.
std::string settings_for(const Encoding& encoding, const PriorSettings& prior) {
  Names words{fmt::format("`prior {}`", name_of(kind_of(prior)))};
  if (make_shrinkage(prior)->has_rate() && count_penalized(encoding) > 0) {
    const RateRule rule = prior.rule.value_or(RateRule::em);
    words.push_back(
        fmt::format("`prior-rate {}`", rule == RateRule::fixed ? fmt::format("{:.12g}", prior.rate) : name_of(rule)));
    if (rule == RateRule::sample)
      words.push_back(fmt::format("`rate-prior {:.12g},{:.12g}`", prior.gamma_shape, prior.gamma_rate));
  }
  if (!encoding.named.empty()) words = {"no `prior` or `prior-rate`"};
  if (prior.kind == Prior::horseshoe)
    words.push_back(fmt::format("`slab-scale {:.12g}`", prior.slab_scale.value_or(kNoSlab)));
  if (prior.sigma) words.push_back(fmt::format("`sigma {:.12g}`", *prior.sigma));
  return joined(words, " ");
}

}  // namespace lariat
