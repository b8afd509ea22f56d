#include "runtime/in_order.hpp"

namespace lariat {

void work_in_order(Context& context, Checkpoint& checkpoint, const Pieces& pieces) {
  Index next = 0, each = 1;
  const auto kept = checkpoint.keep(pieces.stage + " next", next);
  if (pieces.counts_afresh) next = 0;
  const Index hands = context.team.decide([&] { return Index{context.team.workers()} * context.team.threads(); });
  for (;;) {
    checkpoint.safe_point();
    const Index count = context.team.decide([&] { return std::min(pieces.wanted(next), each * hands); });
    if (count <= 0) return;
    const Stopwatch watch;
    std::size_t numbers = 0;
    context.team.gather(
        count, [&](Index piece, int thread) { return pieces.make(next + piece, thread); },
        [&](Index /*piece*/, Numbers& values) {
          numbers += values.size();
          pieces.take(values);
        });
    next += count;
    // Long rounds waste less on waiting. Their length changes no result.
    if (watch.seconds() < 0.25 && numbers < 1'000'000) each = std::min<Index>(2 * each, 4096);
    if (context.team.coordinates())
      context.progress(pieces.stage, static_cast<double>(next), static_cast<double>(next + pieces.wanted(next)));
  }
}

Numbers collect(Context& context, Checkpoint& checkpoint, const std::string& stage, Index count,
                const Team::BlockTask& make) {
  Numbers all;
  const auto kept = checkpoint.keep(stage, all);
  work_in_order(context, checkpoint,
                {stage, make, [&](Numbers& values) { all.insert(all.end(), values.begin(), values.end()); },
                 [&](Index next) { return count - next; }});
  return all;
}

}  // namespace lariat
