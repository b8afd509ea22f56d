#include "api/reporting/report_transport.hpp"

#include "api/reporting/report_methods.hpp"
#include "base/text/text.hpp"
#include "methods/transport/ridge_basis.hpp"

namespace lariat {
namespace {

void report_costs(Run& run, const AdmmCosts& costs) {
  const TeamCosts& team = costs.team;
  run.result.sections.push_back({"admm_costs",
                                 {{{"seconds", costs.seconds},
                                   {"compute", costs.seconds - team.communication - team.coordinator},
                                   {"communication", team.communication},
                                   {"coordinator", team.coordinator},
                                   {"broadcast_bytes", team.broadcast_bytes},
                                   {"summed_bytes", team.summed_bytes},
                                   {"collectives", team.collectives}}}});
}

void report_admm(Run& run, const Transport& transport, double not_monotone) {
  const AdmmHistory& history = transport.admm;
  const Expansion& expansion = transport.map().expansion;
  Result& result = run.result;
  result.facts.merge({{"basis", name_of(expansion.basis)}, {"training", history.training}});
  result.diagnostics.merge({{"iterations", history.iterations}, {"not_monotone", not_monotone}});
  Section rows{"admm_history", {}};
  for (std::size_t i = 0; i < history.rates.size(); ++i) {
    rows.rows.push_back({{"prior_rate", history.rates[i]}, {"primal", history.primal[i]}, {"dual", history.dual[i]}});
  }
  result.sections.push_back(std::move(rows));

  if (!history.converged) {
    run.fail_diagnostic(fmt::format("ADMM did not converge in {}. Raise `max-iterations` or `training`.",
                                    count_of(history.iterations, "iteration")));
  }
  if (history.unsolved > 0) {
    run.warn(fmt::format("The solver left {} unsolved in ADMM's last iteration. Try `solver cd`.",
                         count_of(history.unsolved, "lasso")));
  }
  if (expansion.basis == Basis::ridge) {
    double least = kInfinity;
    for (const Map& map : transport.mixture.maps)
      least = std::min(least, monotonicity_certificate(map.gaussian.directions, map.expansion));
    result.diagnostics.merge({{"monotone", least > 0}, {"certificate", least}});
    if (!(least > 0))
      run.note("The map has no certificate that it is monotone everywhere. Each draw was checked instead.");
  }
  if (not_monotone > 1e-3) {
    run.fail_diagnostic(
        fmt::format("The map folds over at {:.2g}% of its draws, so no correction makes them exact. Use more "
                    "`training` points, `basis ridge` or `method flow`.",
                    100 * not_monotone));
  }
}

void report_correction(Run& run, const Transport& transport, const CorrectionReport& report) {
  const WeightTally& weights = report.weights;
  const Pilot& pilot = transport.pilot;
  const auto [short_run, ess, k, count] = weight_facts(pilot, weights);
  Values& diagnostics = run.result.diagnostics;
  run.result.facts.merge({{"correction", name_of(report.correction)}, {"thin", std::int64_t{report.thin}}});
  diagnostics.merge({{"weight_ess", ess},
                     {"pareto_k", k},
                     {"acceptance", report.accepted / weights.count},
                     {"log_evidence",
                      transport.mixture.log_scale() + pilot.log_mean + (short_run ? 0 : std::log(weights.sum / count))},
                     {"log_evidence_error", std::sqrt(std::max(1 / ess - 1, 0.0) / count)}});

  const char* remedy = transport.map().method == Method::admm
                           ? "more `training` points, `method flow` or `method gibbs`"
                       : transport.mixture.remainder.exact ? "`method hmc`"
                                                           : "`method gibbs`";
  if (const std::string trouble = objection_to(transport, report); !trouble.empty()) {
    run.fail_diagnostic(fmt::format("The map is poor: {}. Do not trust these draws; use {}.", trouble, remedy));
  }
  if (report.correction == Correction::reject) {
    const double distance = weights.excess / weights.sum;
    diagnostics.set("total_variation", distance);
    if (distance > 0.02 && !short_run) {
      run.fail_diagnostic(fmt::format(
          "The draws may be {:.2g} from the posterior in total variation. Use `correct metropolis`.", distance));
    }
  }
  if (report.correction == Correction::none) {
    run.result.facts.set("approximate", true);
    run.warn("These are the map's raw draws, and so approximate. Their log weights are in the result file.");
  }
}

}  // namespace

void report_transport(Run& run, const Transport& transport, const CorrectionReport& correction) {
  const Map& map = transport.map();
  Result& result = run.result;
  result.facts.set("method", name_of(map.method));
  result.facts.set("prior_rate", transport.mixture.samples_rate() ? kNaN : map.rate);
  result.diagnostics.set("map_holds_data", transport.mixture.remainder.exact != nullptr || map.gaussian.low_rank ||
                                               std::ssize(map.gaussian.sites) > map.gaussian.dimension);
  result.diagnostics.set("converged",
                         transport.approximation_converged && transport.admm.converged && transport.em.converged);
  if (!transport.approximation_converged) {
    run.fail_diagnostic(
        "Expectation propagation did not converge. If `unpenalized` columns separate the classes, there is no "
        "posterior.");
  }
  if (!transport.grid_complete) {
    run.fail_diagnostic(
        "The prior rate's posterior reaches beyond the grid of maps. Use `method gibbs`, or a firmer `rate-prior`.");
  }
  if (transport.costs) report_costs(run, *transport.costs);
  report_em(run, transport.em, map.rate);
  if (map.method == Method::admm) report_admm(run, transport, correction.not_monotone / correction.weights.count);
  report_correction(run, transport, correction);
}

}  // namespace lariat
