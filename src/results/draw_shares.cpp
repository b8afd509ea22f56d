#include "results/draw_shares.hpp"

namespace lariat {

Range share_of_parameters(Index parameters, int rank, int ranks) {
  return {blocks_of(parameters * rank, ranks), blocks_of(parameters * (rank + 1), ranks)};
}

Layout part_of(const Layout& layout, Range parameters) {
  Layout part;
  for (const Index j : indices_of(parameters)) part.add(layout.names[j], layout.kinds[j]);
  return part;
}

std::shared_ptr<DrawTable> gather_used_draws(Team& team, const DrawTable& share, const Layout& whole) {
  const Index count = team.decide([&] { return Index{share.count()}; });
  const Index step = blocks_of(count, kMostUsedDraws), kept = blocks_of(count, step), width = whole.parameters();
  const Numbers mine = share.every(step);
  Numbers all(team.coordinates() ? kept * width : 0);
  for (int rank = 0; rank < team.ranks(); ++rank) {
    const Range own = share_of_parameters(width, rank, team.ranks());
    const Numbers values = team.pass(rank, 0, rank == team.rank() ? mine : Numbers());
    for (Index i = 0; i < kept && !values.empty(); ++i)
      std::copy_n(&values[i * own.size()], own.size(), &all[i * width + own.first]);
  }
  auto table = std::make_shared<DrawTable>(whole, team.coordinates() ? kept : 0, 1, "");
  table->append_rows(all);
  return table;
}

}  // namespace lariat
