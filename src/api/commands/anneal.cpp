// The posterior mode.
#include "methods/gibbs/anneal.hpp"
#include "api/capabilities.hpp"
#include "api/identity.hpp"
#include "api/job.hpp"
#include "api/reporting/report_methods.hpp"
#include "base/text.hpp"
#include "methods/transport/transport.hpp"

namespace lariat {

Result anneal(Session& session, const Data& data, const AnnealSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "anneal", settings, files_of(data));
    const Record identity = with(to_record(settings.prior), {{"target", static_cast<int>(settings.target)},
                                                             {"restarts", settings.restarts},
                                                             {"sweeps", settings.sweeps},
                                                             {"start-temperature", settings.start_temperature},
                                                             {"end-temperature", settings.end_temperature}});
    const Regression regression = read_regression(run, data, settings.model, identity);
    capability_of("anneal").require_family(regression.encoding.family, regression.encoding.response);
    const Posterior posterior =
        run.team.decide([&] { return make_posterior(*regression.design, settings.prior.sigma); });
    EmHistory em;
    const auto kept = run.checkpoint.stage("rate", em, [&] {
      const bool estimates = settings.prior.rule == RateRule::em && posterior.penalized() > 0;
      return estimates ? TransportFitter(run, run.checkpoint, posterior, Method::flow, {}).fit(settings.prior).em
                       : EmHistory();
    });
    const double rate = em.rates.empty() ? settings.prior.rate : em.rates.back();
    run.result.facts.merge({{"method", "anneal"},
                            {"target", name_of(settings.target)},
                            {"prior_rate", rate},
                            {"restarts", Index{settings.restarts}}});
    report_mode(run, find_mode(run, run.checkpoint, posterior, regression.encoding, settings, rate));
    report_em(run, em);
    run.lap("fit");
    deliver_regression(run, regression, settings.output);
  });
}

}  // namespace lariat
