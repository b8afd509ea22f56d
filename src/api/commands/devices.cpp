// What each rank runs on.
#include "api/job.hpp"
#include "formats/json.hpp"

namespace lariat {

Result devices(Session& session, const CommonSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    run.result.facts.set("command", "devices");
    run.hardware.bind_gpus();
    report_hardware(run);
    const Seat& seat = run.team.placement().seat;
    Result mine;
    mine.facts = {{"rank", std::int64_t{run.team.rank()}},
                  {"host", seat.host},
                  {"role", !run.team.works()        ? "coordinator"
                           : run.team.coordinates() ? "coordinator and worker"
                                                    : "worker"},
                  {"cores", std::ssize(seat.cores)},
                  {"threads", std::int64_t{run.team.threads()}},
                  {"simd", run.hardware.cpu().instruction_set()},
                  {"gpu", run.hardware.gpu().device ? run.hardware.gpu().name : "none"}};
    Section& section = run.result.sections.emplace_back(Section{"devices", {}});
    for (const std::string& json : run.team.exchange(to_json(mine)))
      section.rows.push_back(from_json(json).value().facts);
  });
}

}  // namespace lariat
