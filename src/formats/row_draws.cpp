#include "formats/row_draws.hpp"

#include "base/text.hpp"
#include "formats/netcdf_group.hpp"
#include "results/performance.hpp"

namespace lariat {
namespace {

// A row of trials gets a count of successes.
Terms replicate(const Design& design, const Response& y, const Terms& eta, const std::vector<Range>& rows,
                Generator& random) {
  const Selection& chosen = design.selection();
  if (chosen.trials == nullptr) return design.likelihood().simulate(y, eta, random);
  Terms counts(rows.size());
  for (Index k = 0; k < counts.size(); ++k) {
    const auto trials = static_cast<Index>(chosen.trials->values[chosen.rows[rows[k].first]]);
    counts[k] =
        design.likelihood().simulate(y, Terms::Constant(trials, eta[rows[k].first - rows[0].first]), random).sum();
  }
  return counts;
}

}  // namespace

void for_each_row_draw(const ResultFile& contents, const Values& facts, RowQuantity quantity,
                       const std::function<void(Index, Index, Index, const Matrix&)>& visit) {
  const Design& design = *contents.design;
  const DrawTable& draws = *contents.draws;
  const GroupDraws groups = group_draws_in(contents.records);
  require(groups.step == 1,
          "this fit kept its many group effects for only some draws, so it has no values for each row and draw. Ask "
          "for fewer `draws`.");
  const Response all = design.observed();
  const ModelRows table(design.encoding(), design.table(), {});
  const std::vector<Range> ranges = design.selection().table_rows();
  const Index count = std::ssize(ranges), length = all.time.size() > 0 ? count : 256;  // Risk sets need all the rows.
  kernels::CpuDevice cpu;
  draws.for_each_run([&](Index chain, Index first, const Numbers& values) {
    const Index size = std::ssize(values) / draws.layout().width(),
                place = chain * draws.count() / draws.chains() + first;
    const Matrix effects = groups.values.size() > 0 ? Matrix(groups.values.middleRows(place, size)) : Matrix();
    const Predictor predictor(design.encoding(),
                              {draws.layout(), as_matrix(values.data(), size, draws.layout().width()), effects},
                              facts.number("sigma"), 0.95);
    Generator random(cpu, stream(static_cast<std::uint64_t>(facts.number("seed")), Purpose::replicates), place);
    for (Index block = 0; block < blocks_of(count, length); ++block) {
      const Range part = Range{0, count}.block(block, length);
      const std::vector<Range> own(ranges.begin() + part.first, ranges.begin() + part.last);
      const Matrix etas = predictor.etas(
          table, {design.selection().rows.begin() + own[0].first, design.selection().rows.begin() + own.back().last});
      Response y = all.rows(indices_of({own[0].first, own.back().last}));
      Matrix out(size, part.size());
      for (Index d = 0; d < size; ++d) {
        predictor.set_shape(y, d);
        out.row(d) = quantity == RowQuantity::replicate
                         ? replicate(design, y, etas.row(d), own, random)
                         : by_table_row(design, own, y.weight * design.likelihood().log_densities(y, etas.row(d)));
      }
      visit(chain, first, part.first, out);
    }
  });
}

void write_row_draws(std::int64_t file, const ResultFile& contents, const Values& facts, RowQuantity quantity) {
  const DrawTable& draws = *contents.draws;
  NetcdfGroup group(file, quantity == RowQuantity::replicate ? "posterior_predictive" : "log_likelihood");
  const hdf5::Handle dataset = group.add_variable(
      "y", H5T_IEEE_F64LE, {"chain", "draw", "row"},
      {draws.chains(), draws.count() / draws.chains(), std::ssize(contents.design->selection().table_rows())});
  for_each_row_draw(contents, facts, quantity, [&](Index chain, Index first, Index row, const Matrix& values) {
    hdf5::write_box(dataset, {chain, first, row}, {1, values.rows(), values.cols()}, values.data());
  });
}

}  // namespace lariat
