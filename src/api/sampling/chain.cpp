#include "api/sampling/chain.hpp"

#include "api/reporting/report_chain.hpp"
#include "api/reporting/summarize.hpp"
#include "api/sampling/chain_devices.hpp"
#include "base/text/text.hpp"
#include "methods/chains/treatment.hpp"

namespace lariat {
namespace {

constexpr Index kFewestDraws = 1000, kGenotypeDraws = 400, kLeastEffectDraws = 200;
// Warm-up is short where there is little to tune, or each iteration is expensive and goes far. In lanes it costs
// little.
constexpr Index kChainWarmup = 200, kShortWarmup = 100, kLanesWarmup = 500;
// In lanes, a prior with a peak at zero mixes about so many times as slowly as the Laplace prior does.
constexpr Index kPeakedThinning = 10;
// Fewer draws are kept than would fill tables of this size.
constexpr Index kMostDrawnNumbers = 8'000'000, kMostEffectNumbers = 4'000'000;
// Fewer are drawn where they would take more than seconds. The run still goes on until they are enough.
constexpr double kAmpleOperations = 2e10;
// The variances of a genotype fit are followed more closely than its coefficients are kept.
constexpr Index kGenotypeOversampling = 4;

// 0 leaves either to be chosen.
struct Length {
  Index draws = 0, thin = 0;
};

void describe(Fields& fields, Length& length) {
  fields("draws", length.draws);
  fields("thin", length.thin);
}

class ChainRun {
 public:
  ChainRun(Run& run, const ChainProblem& problem, const SampleSettings& settings)
      : run_(run),
        problem_(problem),
        model_(problem.model),
        encoding_(problem.encoding.shown()),
        settings_(settings),
        wishes_(wishes_of(run, settings)),
        scheme_(choose_scheme(model_, wishes_)),
        is_traced_(encoding_.variants.size() > 0 && settings.draws.count == 0),
        length_{settings.draws.count, settings.draws.thin} {}

  ChainDraws draw(const std::vector<ExtraRecording>& extra) {
    const auto kept = run_.checkpoint.keep("length", length_);
    is_judged_by_models_ = !extra.empty() && model_.prior().has_spike() && encoding_.variants.size() == 0;
    ChainRequest request = make_request();
    for (const ExtraRecording& own : extra)
      request.recordings.emplace_back(own.recording).step =
          std::min(blocks_of(request.length * request.chains, own.most_draws), request.length);
    const ChainOutcome outcome = run_chains(run_, run_.checkpoint, model_, request);

    if (!(outcome.scheme == scheme_)) run_.settled.scheme = outcome.scheme;
    const DrawTable& table = *outcome.tables[0];
    std::vector<Values> summaries = summarize_together(run_, table, settings_.output);
    if (!run_.team.coordinates()) return {.kept = outcome.kept};
    report_draws(run_, table, settings_.output, std::move(summaries));
    ChainDraws drawn{{{}, outcome.tables[0], {}, ""},
                     {outcome.tables.end() - std::ssize(extra), outcome.tables.end()},
                     outcome.kept};
    report(outcome, request);
    if (!encoding_.groups.empty()) report_groups(outcome, request, drawn.contents);
    run_.lap("diagnose");
    return drawn;
  }

 private:
  // Another chain has forgotten its start after so many of the autocorrelation times that this one showed.
  void settle(const ChainOutcome& outcome, const ChainRequest& request, const std::vector<Values>& watched) {
    constexpr double kTimesToForget = 15, kLeastWarmup = 40;
    Settled& settled = run_.settled;

    settled.thin = outcome.thin * request.recordings[0].step;
    double warmup = watched.empty() || is_mixture() ? static_cast<double>(request.warmup) : kLeastWarmup;
    for (const Values& row : watched)
      warmup = std::fmax(warmup, kTimesToForget * static_cast<double>(outcome.thin * request.chains * request.length) /
                                     row.number("ess_bulk"));
    settled.warmup = static_cast<Index>(std::fmin(warmup, static_cast<double>(outcome.iterations)));
  }

  bool is_mixture() const { return model_.prior().has_inclusion() && !model_.prior().has_spike(); }

  Index default_draws() const {
    if (is_traced_) return kGenotypeDraws;
    const auto affordable = static_cast<Index>(kAmpleOperations / scheme_.operations);
    const Index room = model_.prior().has_inclusion() ? kMostDrawnNumbers / (model_.penalized() + 1) : kDefaultDraws;
    return std::clamp(std::min(affordable, room), kFewestDraws, kDefaultDraws);
  }

  Index default_warmup() const {
    if (scheme_.is_in_lanes()) return kLanesWarmup;
    const bool is_quick = encoding_.variants.size() > 0 || scheme_.is_through_rows() ||
                          (model_.is_conjugate() && !model_.prior().redraws_locals());
    return is_quick ? kShortWarmup : kChainWarmup;
  }

  // The tables are the parameters, then the traced variances if there are any, and then any group effects.
  ChainRequest make_request() const {
    const DrawSettings draws = resolve({length_.draws, settings_.draws.chains}, default_draws());
    const Index step = is_traced_ ? kGenotypeOversampling : 1;
    ChainRequest request{draws.chains, draws.count / draws.chains * step,
                         settings_.gibbs.warmup.value_or(default_warmup()), length_.thin, wishes_};
    if (scheme_.is_in_lanes() && !model_.prior().has_rate()) request.first_thin = kPeakedThinning;
    const bool shows_rate = model_.prior().has_rate() && model_.prior().learns_scale() && model_.penalized() > 0;
    request.recordings.emplace_back(record_parameters(problem_, shows_rate)).step = step;
    if (is_traced_) request.recordings.push_back(record_variances(problem_, request.recordings[0]));
    if (!encoding_.groups.empty()) {
      Recording& effects = request.recordings.emplace_back(record_group_effects(problem_));
      const Index most = std::max(kMostEffectNumbers / effects.layout.width(), kLeastEffectDraws);
      effects.step = run_.is_part ? run_.settled.effects_step
                                  : step * std::min(blocks_of(draws.count, most), draws.count / draws.chains);
    }
    request.shortfall = [this](const DrawTables& tables, const Matrix& inclusion) {
      return shortfall(tables, inclusion);
    };
    request.scratch_near = settings_.output.path;
    if (run_.is_part) request.scheme = run_.settled.scheme;
    return request;
  }

  // Of each parameter: its chance of being large, 1 for a flat one, and NaN for one that is no coefficient.
  Numbers inclusion_by_parameter(const Layout& layout, const Matrix& inclusion) const {
    Numbers all(layout.parameters(), kNaN);
    const Indices active = problem_.encoding.active();
    for (Index k = 0; k < model_.outputs() && model_.prior().has_inclusion(); ++k) {
      double* own = all.data() + encoding_.intercepts() + k * encoding_.predictors();
      std::fill_n(own, encoding_.predictors(), 0);
      for (const Indices* unshrunk : {&problem_.flat, &problem_.named, &problem_.stated}) {
        for (const Index j : *unshrunk) own[active[j]] = 1;
      }
      for (Index j = 0; j < model_.penalized() && active[problem_.penalized[j]] < encoding_.predictors(); ++j)
        own[active[problem_.penalized[j]]] = inclusion.col(k * model_.penalized() + j).mean();
    }
    return all;
  }

  // Ranks say little of an effect that is only sometimes large. Linked variants share theirs, and pass it about slowly.
  Indices watched(const Layout& layout, const Matrix& inclusion) const {
    const Numbers chances = inclusion_by_parameter(layout, inclusion);
    return where(layout.parameters(), [&](Index j) {
      if (is_judged_by_models_ && layout.kinds[j] == "sigma") return false;
      if (j >= encoding_.linear_parameters()) return layout.kinds[j] != "explained" || layout.names[j] == "all";
      const Index predictor = (j - encoding_.intercepts()) % std::max<Index>(encoding_.predictors(), 1);
      if (j >= encoding_.intercepts() && encoding_.penalized[predictor] == 0) return !is_traced_;
      return !is_judged_by_models_ && encoding_.variants.size() == 0 && !(chances[j] < 0.9) &&
             (encoding_.treatments.empty() || !is_mixture());
    });
  }

  std::vector<Values> watched_rows(const DrawTables& tables, const Matrix& inclusion) const {
    Indices places = watched(tables[0]->layout(), inclusion);
    for (Index& place : places) place -= is_traced_ ? encoding_.linear_parameters() : 0;
    return summarize(run_, *tables[is_traced_ ? 1 : 0], settings_.output, places);
  }

  // A short run that was asked for cannot have a large ESS, however it is thinned.
  double shortfall(const DrawTables& tables, const Matrix& inclusion) const {
    const DrawTable& table = *tables[is_traced_ ? 1 : 0];
    const double wanted = std::min(wanted_ess(table.chains()), static_cast<double>(table.count()) / 2.5);
    const double of_models = model_.prior().has_spike() ? square(inclusion_error(inclusion) / kMostInclusionError) : 0;
    return std::fmax(find_worst_mixing(watched_rows(tables, inclusion), table.chains(), wanted).shortfall, of_models);
  }

  void report(const ChainOutcome& outcome, const ChainRequest& request) {
    Result& result = run_.result;
    const bool has_one_rate = model_.prior().has_rate() && !model_.prior().learns_scale();
    result.facts.set("prior_rate", has_one_rate ? settings_.prior.rate : kNaN);
    report_chain(run_, model_, request, outcome);
    if (is_traced_) {
      const std::vector<Values> traced = summarize(run_, *outcome.tables[1], settings_.output);
      std::ranges::copy(traced, result.parameters.end() - std::ssize(traced));
    }
    if (model_.prior().has_inclusion()) report_large_effects(outcome);
    std::vector<Values> rows;
    for (const Index j : watched(outcome.tables[0]->layout(), outcome.inclusion)) rows.push_back(result.parameters[j]);
    settle(outcome, request, rows);
    if (!rows.empty()) check_mixing(run_, rows, request.chains, remedy_for(outcome));
  }

  std::string remedy_for(const ChainOutcome& outcome) const {
    const PriorSettings& prior = settings_.prior;
    const bool can_interpolate =
        prior.kind == Prior::horseshoe && model_.has_sigma() && !prior.sigma && model_.penalized() >= encoding_.rows;
    const char* other = wishes_.sampler != GibbsSampler::two_block ? "`sampler two-block`"
                        : can_interpolate                          ? "`sigma`, which rules out exact fits"
                        : encoding_.family == Family::student
                            ? "more `degrees`, as this posterior can have several modes"
                            : "a longer `warmup`";
    return fmt::format("`thin {}`, or {}", 4 * outcome.thin, other);
  }

  void report_large_effects(const ChainOutcome& outcome) {
    Result& result = run_.result;
    const DrawTable& table = *outcome.tables[0];
    const Numbers chances = inclusion_by_parameter(table.layout(), outcome.inclusion);
    for (const Index j : table.layout().places_of("coefficient")) result.parameters[j].set("inclusion", chances[j]);
    Numbers slabs;
    table.read_column(table.layout().width() - 1, slabs);
    result.facts.set("slab_variance", as_vector(slabs).mean());
    if (settings_.prior.slab.inclusion) result.facts.set("inclusion_prior", *settings_.prior.slab.inclusion);
    report_inclusion(run_, outcome.inclusion, model_.prior().has_spike() && encoding_.variants.size() == 0);
  }

  void report_groups(const ChainOutcome& outcome, const ChainRequest& request, ResultFile& contents) {
    const std::size_t own = is_traced_ ? 2 : 1;
    const GroupDraws groups{matrix_of(*outcome.tables[own]), request.recordings[own].step / request.recordings[0].step};
    if (!run_.is_part) report_group_effects(run_, encoding_, *outcome.tables[0], groups, settings_.output.level);
    contents.records["group_draws"] = to_record(groups);
  }

  Run& run_;
  const ChainProblem& problem_;
  const Model& model_;
  const Encoding& encoding_;
  const SampleSettings& settings_;
  Wishes wishes_;
  Scheme scheme_;
  bool is_traced_;
  // A selection reports no posterior of sigma or of a shrunken coefficient, and its inclusion has an error of its own.
  bool is_judged_by_models_ = false;
  Length length_;
};

}  // namespace

ChainProblem pose_problem(Run& run, const Regression& regression, const ResolvedModel& model,
                          const SampleSettings& settings, std::optional<SummedRows> stand_in) {
  constexpr double kAllButDetermined = 0.95;
  if (regression.encoding.variants.size() > 0) bind_for_genotypes(run, regression.encoding);
  ChainProblem problem = make_problem(run, regression, model, settings.model.random_scale, std::move(stand_in));
  const Numbers shares = add_treatment_proxies(run, problem);
  if (!shares.empty() && std::ranges::max(shares) > kAllButDetermined)
    run.warn(fmt::format(
        "The other predictors explain {:.0f}% of the treatment's variance, so the data say little of its own effect.",
        100 * std::ranges::max(shares)));
  if (regression.encoding.variants.size() == 0 && !problem.model.stand_in)
    place_table(run, problem.model, wishes_of(run, settings));
  run.lap("read");
  return problem;
}

Wishes wishes_of(const Run& run, const SampleSettings& settings) {
  return {settings.gibbs.sampler, settings.method, run.hardware.choice() == DeviceChoice::cuda};
}

ChainDraws sample_by_chain(Run& run, const ChainProblem& problem, const SampleSettings& settings,
                           const std::vector<ExtraRecording>& extra) {
  return ChainRun(run, problem, settings).draw(extra);
}

}  // namespace lariat
