#include "methods/resample/replicates.hpp"

#include "base/random/random.hpp"
#include "base/text/text.hpp"
#include "results/kept_draws.hpp"
#include "runtime/in_order.hpp"

namespace lariat {

Replicates draw_replicates(Context& context, Checkpoint& checkpoint, const Replicator& replicator, Index count,
                           Index chains, const std::string& near) {
  auto table = std::make_shared<DrawTable>(replicator.layout, context.team.coordinates() ? count : 0, chains, near);
  const Index width = replicator.layout.width(), size = replicator.block_size;
  Index failed = 0;
  const auto kept_failures = checkpoint.keep("failed replicates", failed);
  const auto kept_draws = checkpoint.keep_blocks("replicates", pages_of(*table));
  // A checkpoint may come from blocks of another size, so these count on from the replicates that it holds.
  const Index first = context.team.decide([&] { return table->filled() + failed; });
  const auto make = [&](Index block, int thread) {
    Numbers values(size * width);
    Eigen::Map<Matrix> rows(values.data(), size, width);
    replicator.make({first + block * size, first + (block + 1) * size}, thread, rows);
    return values;
  };
  const auto take = [&](const Numbers& values) {
    for (Index i = 0; i < size && !table->is_full(); ++i) {
      const auto row = std::span(values).subspan(i * width, width);
      if (!std::isnan(row[0])) table->append_rows(row);
      if (std::isnan(row[0]) && ++failed > 10 + 3 * table->filled()) {
        throw RunError(fmt::format("{} of the first {} replicates failed: {}.", failed, failed + table->filled(),
                                   replicator.why_failed));
      }
    }
  };
  work_in_order(
      context, checkpoint,
      {"Resampling", make, take, [&](Index /*next*/) { return blocks_of(count - table->filled(), size); }, true});
  return {table, failed, replicator.why_failed};
}

Vector prior_weights(Context& context, PriorWeight rule, Index replicate, Index terms) {
  if (rule == PriorWeight::fixed) return Vector::Ones(terms);
  const Numbers drawn = variates(context.hardware.cpu(), Law::exponential, context.stream(Purpose::prior_weights),
                                 replicate, rule == PriorWeight::each ? terms : 1);
  return rule == PriorWeight::each ? Vector(as_vector(drawn)) : Vector::Constant(terms, drawn[0]);
}

}  // namespace lariat
