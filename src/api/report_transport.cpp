#include "methods/transport/verdict.hpp"

#include "base/text.hpp"
#include "methods/transport/ridge_basis.hpp"

namespace lariat {
namespace {

// Pareto k ignores the weights' scale, so it finds heavy tails in weights that are all within a few percent of 1.
// Those can do no harm.
bool has_heavy_tail(double k, double count, double ess) { return k > pareto_k_limit(count) && ess < 0.95; }

std::string weight_trouble(double ess, double k, double count, double least_ess) {
  if (!(ess >= least_ess)) return fmt::format("the weight ESS is only {:.1f}%", 100 * ess);
  if (!has_heavy_tail(k, count, ess)) return "";
  return fmt::format("the weights have a heavy tail (Pareto k is {:.2f}, above {:.2f})", k, pareto_k_limit(count));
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
    run.fail_diagnostic(fmt::format("ADMM did not converge in {}. Raise --max-iterations or --training.",
                                    count_of(history.iterations, "iteration")));
  }
  if (history.unsolved > 0) {
    run.warn(fmt::format("The solver left {} unsolved in ADMM's last iteration. Try --solver cd.",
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
        fmt::format("The map folds over at {:.2g}% of its draws, so no correction makes them exact. "
                    "Use more --training points, --basis ridge or --method flow.",
                    100 * not_monotone));
  }
}

struct WeightFacts {
  bool short_run;
  double ess, k, count;
};

// A short run says less about the weights than the pilot did.
WeightFacts weight_facts(const Pilot& pilot, const WeightTally& weights) {
  const auto piloted = static_cast<double>(pilot.count);
  if (weights.count < piloted / 4) return {true, pilot.ess, pilot.pareto_k, piloted};
  return {false, weights.ess(), pareto_k(weights.first_logs), weights.count};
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
                           ? "more --training points, --method flow or --method gibbs"
                           : "--method gibbs";
  if (const std::string trouble = objection_to(transport, report); !trouble.empty()) {
    run.fail_diagnostic(fmt::format("The map is poor: {}. Do not trust these draws; use {}.", trouble, remedy));
  }
  if (report.correction == Correction::reject) {
    const double distance = weights.excess / weights.sum;
    diagnostics.set("total_variation", distance);
    if (distance > 0.02 && !short_run) {
      run.fail_diagnostic(fmt::format(
          "The draws may be {:.2g} from the posterior in total variation. Use --correct metropolis.", distance));
    }
  }
  if (report.correction == Correction::none) {
    run.result.facts.set("approximate", true);
    run.warn("These are the map's raw draws, and so approximate. Their log weights are in the result file.");
  }
}

}  // namespace

std::string objection_to(const Transport& transport) {
  const Pilot& pilot = transport.pilot;
  if (!transport.approximation_converged) return "expectation propagation did not converge";
  if (!transport.grid_complete) return "the prior rate's posterior reaches beyond the grid of maps";
  // Stricter than the warnings, so that a map that passes here seldom fails there.
  return weight_trouble(pilot.ess, pilot.pareto_k + 0.1, static_cast<double>(pilot.count), 0.15);
}

std::string objection_to(const Transport& transport, const CorrectionReport& correction) {
  const WeightFacts facts = weight_facts(transport.pilot, correction.weights);
  return weight_trouble(facts.ess, facts.k, facts.count, 0.1);
}

void report_transport(Run& run, const Transport& transport, const CorrectionReport& correction) {
  const Map& map = transport.map();
  Result& result = run.result;
  result.facts.set("method", name_of(map.method));
  result.facts.set("prior_rate", transport.mixture.samples_rate() ? kNaN : map.rate);
  result.diagnostics.set("map_holds_data",
                         map.gaussian.low_rank || std::ssize(map.gaussian.sites) > map.gaussian.dimension);
  result.diagnostics.set("converged",
                         transport.approximation_converged && transport.admm.converged && transport.em.converged);
  if (!transport.approximation_converged) {
    run.fail_diagnostic(
        "Expectation propagation did not converge. If --unpenalized columns separate the classes, there is no "
        "posterior.");
  }
  if (!transport.grid_complete) {
    run.fail_diagnostic(
        "The prior rate's posterior reaches beyond the grid of maps. Use --method gibbs, or a firmer --rate-prior.");
  }
  report_em(run, transport.em);
  if (map.method == Method::admm) report_admm(run, transport, correction.not_monotone / correction.weights.count);
  report_correction(run, transport, correction);
}

}  // namespace lariat
