#include "commands/sample.hpp"

#include "base/text.hpp"
#include "commands/settings.hpp"
#include "commands/summarize.hpp"
#include "transport/verdict.hpp"

namespace lariat {
namespace {

constexpr Index kDefaultDraws = 4000;

ResultFile draw_from(Run& run, Sampler& sampler, const DrawSettings& draws, const OutputSettings& output) {
  const CorrectedDraws drawn = draw_corrected(run, sampler, resolve(draws, kDefaultDraws), output.path);
  run.lap("draw");
  if (!run.team.coordinates()) return {};
  report_transport(run, sampler.transport, drawn.report);
  if (sampler.sigma) run.result.facts.set("sigma", *sampler.sigma);
  report_draws(run, *drawn.table, output);
  if (drawn.report.correction == Correction::metropolis) {
    check_mixing(run, run.result.parameters, draws.chains, "more --draws, --thin or --method gibbs");
  }
  run.lap("diagnose");
  return {{}, drawn.table, {{"map", to_record(sampler)}, {"encoding", to_record(sampler.encoding)}}, ""};
}

// With nothing penalised there is no rate to estimate.
PriorSettings usable_prior(Run& run, const Encoding& encoding, PriorSettings prior) {
  const std::vector<Index> active = encoding.active();
  if (prior.rule == RateRule::fixed || std::ranges::any_of(active, [&](Index j) { return encoding.penalized[j] > 0; })) return prior;
  run.note("No predictor is penalised, so the prior rate plays no part.");
  prior.rule = RateRule::fixed;
  return prior;
}

void save_map(Run& run, const SampleSettings& settings, const ResultFile& sampled) {
  ResultFile alone{run.result, nullptr, {{"map", sampled.records.at("map")}, {"encoding", sampled.records.at("encoding")}},
                   settings.output.command_line};
  alone.result.parameters.clear();
  alone.result.facts.set("draws", std::int64_t{0});
  write_result_file(settings.save_map, alone);
  if (run.result.diagnostics.number("map_holds_data") > 0) {
    run.warn(fmt::format("The rows of the data can be recovered from {}. Share it only as you would the data.", settings.save_map));
  }
}

Sampler load_sampler(const std::string& path) {
  ResultFile stored = read_result_file(path, {"map", "encoding"}, WithDraws::no);
  require(stored.records.contains("map"), "{} holds no map. Only the methods flow and admm store one.", path);
  Sampler sampler;
  load_stored(path, stored, "map", sampler);
  load_stored(path, stored, "encoding", sampler.encoding);
  const Encoding& encoding = sampler.encoding;
  const Index extra = (encoding.is_gaussian() ? !sampler.sigma : encoding.intercept) ? 1 : 0;
  const Mixture& mixture = sampler.transport.mixture;
  require(!mixture.maps.empty() && mixture.dimension() == std::ssize(encoding.active()) + extra && sampler.next_proposal >= 0,
          "{} is damaged: its map does not fit its predictors.", path);
  return sampler;
}

}  // namespace

ResultFile sample_regression(Run& run, const Regression& regression, const SampleSettings& settings) {
  const Method method = settings.method == Method::automatic ? Method::flow : settings.method;
  require(method != Method::admm || regression.encoding.is_gaussian(),
          "--method admm needs a Gaussian response, but {} is binomial. Use --method flow.", in_quotes(regression.encoding.response));
  const PriorSettings prior = usable_prior(run, regression.encoding, settings.prior);
  run.hardware.bind_gpus(run.result);

  Sampler sampler{regression.encoding, prior.sigma, {}, run.seed};
  const auto kept = run.checkpoint.stage("transport", sampler.transport, [&] {
    Posterior posterior;
    run.team.coordinate([&] { posterior = make_posterior(*regression.design, prior.sigma); });
    return TransportFitter(run, posterior, method, settings.admm).fit(prior);
  });
  run.lap("fit");
  run.result.facts.set("prior_rate_rule", name_of(prior.rule));
  if (settings.method == Method::automatic) {
    run.note(fmt::format("Chose the flow, whose pilot run had a weight ESS of {:.1f}%.", 100 * sampler.transport.pilot.ess));
  }
  return draw_from(run, sampler, settings.draws, settings.output);
}

Result sample(Session& session, const Data& data, const SampleSettings& settings) {
  validate(settings);
  return Run::execute(session, settings.run, [&](Run& run) {
    begin(run, "sample", data.path, settings, settings.save_map);
    const Regression regression = read_regression(run, data, settings.model, to_record(settings));
    ResultFile sampled = sample_regression(run, regression, settings);
    if (!run.team.coordinates()) return;
    report_hardware(run);
    if (!settings.save_map.empty()) save_map(run, settings, sampled);
    if (!settings.output.path.empty()) sampled.records.merge(data_records(*regression.design));
    deliver(run, settings.output, std::move(sampled), &regression.encoding);
  });
}

Result draw(Session& session, const std::string& file, const MoreDrawsSettings& settings) {
  validate(settings.output);
  validate(settings.draws);
  return Run::execute(session, settings.run, [&](Run& run) {
    begin(run, "draw", file, settings);
    Sampler sampler;
    run.team.coordinate([&] { sampler = load_sampler(file); });
    run.team.share(sampler);
    run.team.share(sampler.encoding);
    if (settings.reseed && run.seed != sampler.seed) std::tie(sampler.seed, sampler.next_proposal) = std::pair(run.seed, 0);
    run.seed = sampler.seed;
    report_model(run, sampler.encoding);
    run.lap("read");

    Record identity = to_record(settings.draws);
    identity.merge(Record{{"map", {{}, {}, {fmt::format("{} {} {} {}", sampler.encoding.data_hash, sampler.transport.pilot.log_mean,
                                                        sampler.seed, sampler.next_proposal)}, true}}});
    if (run.checkpoint.open(identity)) run.note("Resumed from the checkpoint.");
    run.hardware.bind_gpus(run.result);
    run.lap("fit");
    ResultFile drawn = draw_from(run, sampler, settings.draws, settings.output);
    report_hardware(run);
    run.team.coordinate([&] { deliver(run, settings.output, std::move(drawn), &sampler.encoding); });
  });
}

}  // namespace lariat
