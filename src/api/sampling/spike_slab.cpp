#include "api/sampling/spike_slab.hpp"

#include "api/reporting/summarize.hpp"
#include "base/text.hpp"

namespace lariat {
namespace {

// A single chain has nothing to be compared with.
void check_agreement(Run& run, const Encoding& encoding, const Matrix& inclusion) {
  const Indices active = encoding.active();
  const auto chains = static_cast<double>(inclusion.rows());
  const auto own = inclusion.leftCols(std::ssize(active));
  Index worst = 0;
  const double error = inclusion_error(own, &worst);
  run.result.diagnostics.merge(
      {{"converged", !(error > kMostInclusionError)}, {"inclusion_error", chains > 1 ? error : kNaN}});
  if (chains == 1)
    return run.warn("One chain cannot show whether the inclusion probabilities have settled. Use `chains 4`.");
  if (error <= kMostInclusionError) return;
  run.fail_diagnostic(fmt::format(
      "The chains disagree: they give {} inclusion probabilities from {:.2f} to {:.2f}. Try more `draws`, or `thin`.",
      in_quotes(encoding.names[active[worst]]), own.col(worst).minCoeff(), own.col(worst).maxCoeff()));
}

}  // namespace

double inclusion_error(const Matrix& inclusion, Index* worst) {
  const auto chains = static_cast<double>(inclusion.rows());
  if (inclusion.size() == 0 || chains == 1) return kNaN;
  Index place = 0;
  return (inclusion.rowwise() - inclusion.colwise().mean())
             .colwise()
             .norm()
             .maxCoeff(worst != nullptr ? worst : &place) /
         std::sqrt(chains * (chains - 1));
}

std::shared_ptr<DrawTable> table_of(const SlabPosterior& posterior, const ChainModel& model, const Encoding& encoding,
                                    const SampleSettings& settings) {
  const Unscaler unscaler(encoding, model.freedom > 0, false);
  const double unit = settings.prior.sigma ? *settings.prior.sigma / encoding.response_scale : 1;
  Layout layout = unscaler.layout();
  layout.statistics = {"model_size", "slab_variance"};
  auto table = std::make_shared<DrawTable>(layout, std::ssize(posterior.draws), posterior.inclusion.rows(),
                                           settings.output.path);
  const auto flat = static_cast<double>(model.flat().size());
  for (const ModelDraw& draw : posterior.draws) {
    const Vector values = draw.dense(model.size());
    const double sigma = draw.sigma * unit;
    const double intercept =
        model.is_logistic() ? values[model.size() - 1] : sigma * draw.normal / std::sqrt(encoding.total_weight);
    table->append(unscaler({values.data(), unit, intercept, sigma}).data(),
                  std::array{static_cast<double>(draw.members.size()) - flat, draw.variance}.data());
  }
  return table;
}

void report_inclusion(Run& run, const Encoding& encoding, const SlabPosterior& posterior, const SlabSettings& prior) {
  const Vector inclusion = posterior.inclusion.colwise().mean();
  Index j = 0, k = 0;
  double size = 0, variance = 0;
  for (Values& row : run.result.parameters) {
    if (row.text("kind") != "coefficient") continue;
    row.set("inclusion", encoding.scales[j++] > 0 ? inclusion[k++] : 0);
    size += row.number("inclusion");
  }
  for (const ModelDraw& draw : posterior.draws) variance += draw.variance / static_cast<double>(posterior.draws.size());
  run.result.facts.merge({{"prior", "spike-slab"}, {"slab_variance", prior.variance.value_or(variance)}});
  if (prior.inclusion) run.result.facts.set("inclusion_prior", *prior.inclusion);
  check_agreement(run, encoding, posterior.inclusion);
  run.result.diagnostics.merge({{"iterations", posterior.sweeps}, {"model_size", size}});
}

ResultFile sample_by_spike_slab(Run& run, const Regression& regression, const SampleSettings& settings) {
  run.hardware.require_cpu("`prior spike-slab`");
  const ChainModel model(run.team.decide([&] { return make_posterior(*regression.design, settings.prior.sigma); }));
  const SlabRun length{settings.draws.count, settings.draws.chains, settings.draws.thin > 0 ? settings.draws.thin : 5,
                       settings.gibbs.warmup.value_or(kSlabWarmup)};
  run.lap("fit");
  const SlabPosterior posterior = draw_spike_slab(run, run.checkpoint, model, settings.prior.slab, length);
  run.lap("draw");
  if (!run.team.coordinates()) return {};
  const std::shared_ptr<DrawTable> table = table_of(posterior, model, regression.encoding, settings);
  run.result.facts.merge({{"method", "gibbs"}, {"warmup", length.warmup}, {"thin", length.thin}});
  if (settings.prior.sigma) run.result.facts.set("sigma", *settings.prior.sigma);
  report_draws(run, *table, settings.output);
  report_inclusion(run, regression.encoding, posterior, settings.prior.slab);
  std::vector<Values> watched = run.result.parameters;  // Ranks say little of a coefficient that is mostly zero.
  std::erase_if(watched, [](const Values& row) { return row.number("inclusion") < 0.5; });
  if (!watched.empty()) check_mixing(run, watched, length.chains, "more `draws`, or `thin`");
  run.lap("diagnose");
  return {{}, table, {}, ""};
}

}  // namespace lariat
