#include "results/posterior_draws.hpp"

#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "results/draw_shares.hpp"

namespace lariat {

void describe(Fields& fields, GroupDraws& draws) {
  fields("values", draws.values);
  fields("step", draws.step);
}

GroupDraws group_draws_in(const std::map<std::string, Record>& records) {
  GroupDraws draws;
  if (records.contains("group_draws")) load_record(records.at("group_draws"), draws);
  return draws;
}

void describe(Fields& fields, PosteriorDraws& draws) {
  fields("names", draws.layout.names);
  fields("kinds", draws.layout.kinds);
  fields("values", draws.values);
  fields("effects", draws.effects);
  require(draws.values.cols() == draws.layout.parameters() && draws.layout.kinds.size() == draws.layout.names.size() &&
              draws.values.rows() > 0,
          "the stored draws have the wrong shape");
}

Matrix matrix_of(const DrawTable& table, Index step) {
  const Index each = table.count() / table.chains() / step, width = table.layout().width();
  require_memory(8.0 * static_cast<double>(table.chains() * each * width), "the draws",
                 "Use a result with fewer draws");
  Matrix all(table.chains() * each, table.layout().parameters());
  table.for_each_run([&](Index chain, Index first, const Numbers& rows) {
    for (Index i = 0; i * width < std::ssize(rows); ++i) {
      if ((first + i + 1) % step == 0)
        all.row(chain * each + (first + i) / step) = as_matrix(&rows[i * width], 1, all.cols());
    }
  });
  return all;
}

PosteriorDraws some_draws(const DrawTable& table, const GroupDraws& groups, Index most) {
  PosteriorDraws some{table.layout(), {}};
  some.layout.statistics.clear();
  if (groups.values.size() > 0) {
    require(groups.step >= 1 && groups.values.rows() == table.chains() * (table.count() / table.chains() / groups.step),
            "the stored group effects do not match the draws.");
    const auto kept = Eigen::seq(0, Eigen::indexing::last, blocks_of(groups.values.rows(), most));
    some.values = matrix_of(table, groups.step)(kept, Eigen::indexing::all);
    some.effects = groups.values(kept, Eigen::indexing::all);
    return some;
  }
  // The same ones, whether or not a long run has already been cut down.
  const Index least_step = blocks_of(table.count(), kMostUsedDraws),
              step = least_step * blocks_of(blocks_of(table.count(), least_step), most),
              count = blocks_of(table.count(), step);
  require_memory(8.0 * static_cast<double>(count * some.layout.parameters()), "the draws",
                 "Use a result with fewer draws");
  some.values = as_matrix(table.every(step).data(), count, some.layout.parameters());
  return some;
}

}  // namespace lariat
