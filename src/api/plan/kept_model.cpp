#include "api/plan/kept_model.hpp"
#include "api/capabilities.hpp"
#include "base/text/text.hpp"
#include "model/shrinkage.hpp"

namespace lariat {

KeptModel::KeptModel(Run& run, const Encoding& encoding, ResolvedModel model)
    : model_(std::move(model)),
      settings_(settings_for(encoding, model_.prior)),
      is_recoded_(encoding.recoding != nullptr),
      kept_settings_(run.checkpoint.keep("model", settings_)),
      kept_coding_(run.checkpoint.keep("is recoded", is_recoded_)),
      kept_flat_(run.checkpoint.keep("standardises flat", model_.standardises_flat)) {
  const bool is_coded_alike = is_recoded_ == (encoding.recoding != nullptr);
  require(settings_ == settings_for(encoding, model_.prior) && is_coded_alike,
          "{} is the checkpoint of another run: its model differs. To go on with that one, pass {}{}.",
          run.checkpoint.path(), settings_,
          is_coded_alike ? ""
          : is_recoded_  ? " and no `keep-coding`"
                         : " `keep-coding`");
}

void KeptModel::report(Run& run, const Encoding& encoding) const {
  const PriorSettings& prior = model_.prior;
  const std::string rate_prior = fmt::format("{},{}", prior.gamma_shape, prior.gamma_rate);
  Values& facts = run.result.facts;
  facts.set("prior", name_of(kind_of(prior)));
  if (has_rate(prior)) facts.set("prior_rate_rule", name_of(prior.rule.value_or(RateRule::em)));
  if (prior.rule == RateRule::sample) facts.set("rate_prior", rate_prior);
  if (prior.sigma) facts.set("sigma", *prior.sigma);
  if (prior.slab_scale) facts.set("slab_scale", *prior.slab_scale);
  if (model_.standardises_flat) facts.set("flat_prior", "standardised");

  if (has_rate(prior) && count_penalized(encoding) == 0 && encoding.named.empty() && encoding.priors.empty() &&
      encoding.predictors() > 0)
    run.note("No predictor is penalised, so the prior rate plays no part.");
  if (!model_.why_rate_is_sampled.empty())
    run.note(fmt::format(
        "Sampled the prior rate, because {}. Its prior is that of `prior-rate sample` with `rate-prior {}`.",
        model_.why_rate_is_sampled, rate_prior));
  if (model_.exact_fit.empty()) return;
  run.warn(
      fmt::format("The response {} is an exact fit: a linear function of {}. With no noise to estimate, sigma is held "
                  "at {:.3g}, a thousandth of the response's sd, and the error bars scale with that choice. If the "
                  "response was computed from those columns, `exclude` them.",
                  in_quotes(encoding.response), model_.exact_fit, prior.sigma.value_or(kNaN)));
}

}  // namespace lariat
