// Which predictors matter.
#include "api/capabilities.hpp"
#include "api/identity.hpp"
#include "api/spike_slab.hpp"
#include "api/summarize.hpp"
#include "base/text.hpp"
#include "methods/select/credible_sets.hpp"
#include "methods/select/debias.hpp"

namespace lariat {
namespace {

struct SharedColumns {
  Matrix values;
};

void describe(Fields& fields, SharedColumns& columns) { fields("values", columns.values); }

void report_debiased(Run& run, const Encoding& encoding, const Debiased& debiased, double rate) {
  Numbers p_values;
  for (Index j = 0, k = 0; j < encoding.predictors(); ++j) {
    Values& row = run.result.parameters[j];
    row.set("estimate", 0.0);
    if (encoding.scales[j] == 0) continue;
    const double factor = encoding.response_scale / encoding.scales[j];
    row.merge({{"estimate", factor * debiased.estimates[k]}, {"se", factor * debiased.errors[k]}});
    restate_test(row, run.result.facts);
    p_values.push_back(row.number("p_value"));
    ++k;
  }
  const double threshold = discovery_threshold(p_values, rate);
  for (Values& row : run.result.parameters) row.set("selected", row.number("p_value") <= threshold);
}

Section sets_section(const std::vector<CredibleSet>& sets, const Encoding& encoding, const Vector& inclusion) {
  const Indices active = encoding.active();
  Section section{"credible_sets", {}};
  for (Index k = 0; k < std::ssize(sets); ++k) {
    for (const Index j : sets[k].columns) {
      section.rows.push_back({{"set", k + 1},
                              {"name", encoding.names[active[j]]},
                              {"probability", inclusion[j]},
                              {"coverage", sets[k].coverage},
                              {"purity", sets[k].purity}});
    }
  }
  return section;
}

}  // namespace

Result select(Session& session, const Data& data, const SelectSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "select", data.path, settings);
    run.hardware.require_cpu("Selection");
    const Regression regression =
        read_regression(run, data, settings.model,
                        with(to_record(settings.slab),
                             {{"draws", settings.draws}, {"chains", settings.chains}, {"thin", settings.thin}}));
    const Encoding& encoding = regression.encoding;
    capability_of("select").require_family(encoding.family, encoding.response);
    require(has_sites(encoding),
            "selection takes an offset only for a Gaussian response. Make it an `unpenalized` predictor.");
    if (!settings.model.fold_by.empty()) run.warn("Selection takes rows as independent, whatever `fold-by` says.");
    const ChainModel model(run.team.decide([&] { return make_posterior(*regression.design, std::nullopt); }));
    const SlabRun length{round_up(settings.draws, settings.chains), settings.chains, settings.thin, kSlabWarmup};
    SlabPosterior posterior;
    const auto kept = run.checkpoint.stage(
        "models", posterior, [&] { return draw_spike_slab(run, run.checkpoint, model, settings.slab, length); });
    run.lap("draw");
    const SharedColumns columns =
        run.team.decide([&] { return SharedColumns{informative_columns(model, posterior.draws)}; });
    const std::vector<NodeResidual> residuals =
        node_residuals(run, run.checkpoint, columns.values, model.penalized, encoding.total_weight);
    run.lap("fit");
    if (!run.team.coordinates()) return;

    run.result.facts.merge({{"method", "select"},
                            {"draws", length.draws},
                            {"chains", length.chains},
                            {"level", settings.output.level},
                            {"fdr", settings.fdr}});
    run.result.parameters = rows_of({encoding.names, Names(encoding.names.size(), "coefficient"), {}});
    report_inclusion(run, encoding, posterior, settings.slab);
    report_debiased(run, encoding, debias(run, model, posterior.draws, residuals), settings.fdr);
    const Vector inclusion = posterior.inclusion.colwise().mean();
    run.result.sections.push_back(
        sets_section(credible_sets(model, posterior.draws, inclusion, settings.output.level), encoding, inclusion));
    run.lap("diagnose");
    deliver_regression(run, regression, settings.output);
  });
}

}  // namespace lariat
