// More draws from a stored map.
#include "api/identity.hpp"
#include "api/reporting/errors.hpp"
#include "api/sampling/transport.hpp"
#include "api/stored.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

Sampler load_sampler(const Stored& source, std::optional<Widening>& widening) {
  const std::string path = source.name();
  ResultFile stored = source.open({"map", "encoding", "widening"}, WithDraws::no);
  require(stored.records.contains("map") || !(stored.result.diagnostics.number("map_holds_data") > 0),
          "this model's map needs the rows of the data, which {} does not hold. Fit it again with `keep-data`{}.", path,
          stored.result.facts.find("data_layout") != nullptr ? " and `data-layout replicated`" : "");
  require(stored.records.contains("map"), "{} holds no map. Only the methods flow and admm store one.", path);
  Sampler sampler;
  load_stored(path, stored, "encoding", sampler.encoding);
  load_stored(path, stored, "map", sampler);
  if (stored.records.contains("widening")) load_stored(path, stored, "widening", widening.emplace());
  const Encoding& encoding = sampler.encoding;
  const Index extra = (likelihood_of(encoding).is_least_squares() ? !sampler.sigma : encoding.intercept) ? 1 : 0;
  const Mixture& mixture = sampler.transport.mixture;
  const Index active = std::ssize(encoding.active());
  const PointLayout layout(likelihood_of(encoding), active, encoding.outputs(), encoding.intercept);
  require(!mixture.maps.empty() &&
              mixture.dimension() == (mixture.remainder.exact ? layout.dimension() : active + extra) &&
              (mixture.remainder.exact || has_sites(encoding)) && sampler.next_proposal >= 0,
          "{} is damaged: its map does not fit its predictors.", path);
  return sampler;
}

Result draw_more(Session& session, const Stored& source, const MoreDrawsSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "draw", settings, {source.path()});
    Sampler sampler;
    std::optional<Widening> widening;
    run.team.coordinate([&] { sampler = load_sampler(source, widening); });
    run.team.share(sampler);
    run.team.share(sampler.encoding);
    if (settings.reseed && run.seed != sampler.seed)
      std::tie(sampler.seed, sampler.next_proposal) = std::pair(run.seed, 0);
    run.seed = sampler.seed;
    report_model(run, sampler.encoding.shown());
    run.lap("read");

    open_checkpoint(run, {{"map", fmt::format("{} {} {} {}", sampler.encoding.data_hash,
                                              sampler.transport.pilot.log_mean, sampler.seed, sampler.next_proposal)}});
    bind_for_drawing(run, sampler.encoding, settings.draws);
    run.lap("fit");
    OutputSettings output = settings.output;
    output.returns_draws |= run.team.decide([&] { return widening.has_value(); });
    ResultFile drawn = draw_from(run, sampler, settings.draws, output);
    report_hardware(run);
    run.team.coordinate([&] {
      set_errors(run, widening, settings.output, drawn);
      deliver(run, settings.output, std::move(drawn), &sampler.encoding.shown());
    });
  });
}

}  // namespace

Result draw(Session& session, const std::string& file, const MoreDrawsSettings& settings) {
  return draw_more(session, Stored(file), settings);
}

Result draw(Session& session, const Result& fitted, const MoreDrawsSettings& settings) {
  return draw_more(session, Stored(fitted), settings);
}

}  // namespace lariat
