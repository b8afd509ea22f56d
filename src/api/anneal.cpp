// The posterior mode.
#include "methods/gibbs/anneal.hpp"
#include "api/job.hpp"
#include "api/report_methods.hpp"
#include "api/settings.hpp"
#include "base/text.hpp"
#include "methods/transport/transport.hpp"

namespace lariat {
namespace {

void validate(const AnnealSettings& settings) {
  validate(settings.output);
  validate(settings.prior);
  require(settings.prior.rule != RateRule::sample && settings.prior.kind == Prior::laplace,
          "annealing needs the Laplace prior, with --prior-rate em or a number.");
  require(settings.restarts >= 1 && settings.restarts <= 1 << 20, "--restarts must be from 1 to 2^20.");
  require(settings.sweeps >= 1 && settings.sweeps < Index{1} << 40, "--sweeps must be at least 1.");
  require(settings.end_temperature >= 1e-12 && settings.end_temperature <= settings.start_temperature &&
              settings.start_temperature <= 1,
          "the temperatures must fall, from at most 1 to at least 1e-12.");
}

}  // namespace

Result anneal(Session& session, const Data& data, const AnnealSettings& settings) {
  validate(settings);
  return Run::execute(session, settings.run, [&](Run& run) {
    begin(run, "anneal", data.path, settings);
    run.hardware.require_cpu("Annealing");
    const Record identity = with(to_record(settings.prior), {{"--target", static_cast<int>(settings.target)},
                                                             {"--restarts", settings.restarts},
                                                             {"--sweeps", settings.sweeps},
                                                             {"--start-temperature", settings.start_temperature},
                                                             {"--end-temperature", settings.end_temperature}});
    const Regression regression = read_regression(run, data, settings.model, identity);
    require(likelihood_of(regression.encoding.family).is_least_squares(),
            "annealing needs a Gaussian response. A logistic model's mode is lariat fit --lambda R/n.");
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
