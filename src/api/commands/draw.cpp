// More draws from a stored map.
#include "api/identity.hpp"
#include "api/sampling/transport.hpp"
#include "api/stored.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

Sampler load_sampler(const Stored& source) {
  const std::string path = source.name();
  ResultFile stored = source.open({"map", "encoding"}, WithDraws::no);
  require(stored.records.contains("map") || !(stored.result.diagnostics.number("map_holds_data") > 0),
          "this model's map needs the rows of the data, which {} does not hold. Fit it again with `keep-data`{}.", path,
          stored.result.facts.find("data_layout") != nullptr ? " and `data-layout replicated`" : "");
  require(stored.records.contains("map"), "{} holds no map. Only the methods flow and admm store one.", path);
  Sampler sampler;
  load_stored(path, stored, "map", sampler);
  load_stored(path, stored, "encoding", sampler.encoding);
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
    run.team.coordinate([&] { sampler = load_sampler(source); });
    run.team.share(sampler);
    run.team.share(sampler.encoding);
    if (settings.reseed && run.seed != sampler.seed)
      std::tie(sampler.seed, sampler.next_proposal) = std::pair(run.seed, 0);
    run.seed = sampler.seed;
    report_model(run, sampler.encoding);
    run.lap("read");

    open_checkpoint(run, {{"map", fmt::format("{} {} {} {}", sampler.encoding.data_hash,
                                              sampler.transport.pilot.log_mean, sampler.seed, sampler.next_proposal)}});
    bind_for_drawing(run, sampler.encoding, settings.draws);
    run.lap("fit");
    ResultFile drawn = draw_from(run, sampler, settings.draws, settings.output);
    report_hardware(run);
    run.team.coordinate([&] { deliver(run, settings.output, std::move(drawn), &sampler.encoding); });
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
