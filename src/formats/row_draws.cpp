#include "formats/row_draws.hpp"

#include "base/algebra/special.hpp"
#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "data/encoding/censoring.hpp"
#include "formats/netcdf_group.hpp"
#include "results/performance.hpp"

namespace lariat {
namespace {

// A row of trials gets a count of successes. Without any `trials` each row is one observation.
Terms replicate(const Encoding& encoding, const Response& y, const Terms& eta, const Terms& trials, Generator& random) {
  const Likelihood& likelihood = likelihood_of(encoding);
  if (encoding.has_failure_times()) return likelihood.simulate(y, eta, random).exp();
  if (trials.size() == 0) return likelihood.simulate(y, eta, random);
  Terms counts(trials.size());
  for (Index k = 0; k < counts.size(); ++k)
    counts[k] = likelihood.simulate(y, Terms::Constant(static_cast<Index>(trials[k]), eta[k]), random).sum();
  return counts;
}

Terms replicate_rows(const Design& design, const Response& y, const Terms& eta, const std::vector<Range>& rows,
                     Generator& random) {
  const Selection& chosen = design.selection();
  if (chosen.trials == nullptr) return replicate(design.encoding(), y, eta, {}, random);
  Terms trials(rows.size()), own(rows.size());
  for (Index k = 0; k < trials.size(); ++k) {
    trials[k] = chosen.trials->values[chosen.rows[rows[k].first]];
    own[k] = eta[rows[k].first - rows[0].first];
  }
  return replicate(design.encoding(), y, own, trials, random);
}

const Column& required_column(const NewRows& rows, const std::string& name, RowQuantity quantity) {
  const Column* column = rows.find(name);
  require(column != nullptr, "`{}` needs a readable column {} in {}.",
          quantity == RowQuantity::replicate ? "posterior-predictive" : "log-likelihood", in_quotes(name),
          rows.table().source);
  return *column;
}

Terms trials_of(const NewRows& rows, const Encoding& encoding, RowQuantity quantity) {
  constexpr double kMostTrials = 1e8;
  if (encoding.trials.empty()) return {};
  Terms trials = as_vector(required_column(rows, encoding.trials, quantity).values);
  require((trials >= 0 && trials <= kMostTrials && trials == trials.floor()).all(),
          "{}: each row needs its number of trials in {}.", rows.table().source, in_quotes(encoding.trials));
  return trials;
}

// NaN where it is missing, or is no value that the family can have.
Terms responses_of(const NewRows& rows, const Encoding& encoding, const Terms& trials) {
  const Column& column = required_column(rows, encoding.response, RowQuantity::log_likelihood);
  const Terms values = as_vector(column.values);
  if (trials.size() > 0) return (values >= 0 && values <= trials).select(values, kNaN);
  if (encoding.classes.empty())
    return values.unaryExpr([&](double y) { return likelihood_of(encoding).objection_to(y).empty() ? y : kNaN; });
  const Terms codes = as_vector(match_labels(column, encoding.classes, encoding.case_sensitive));
  return (codes >= 0).select(codes, kNaN);
}

// Gives `y` their sides. The responses of failure times are their events, in place of which come the times' logarithms.
Terms censored(const NewRows& rows, const Encoding& encoding, const Terms& responses, Response& y) {
  if (!encoding.is_censored) return responses;
  if (encoding.has_failure_times()) {
    const Terms times = as_vector(required_column(rows, encoding.time, RowQuantity::log_likelihood).values);
    y.set_sides((responses == 0).cast<double>());
    return (times > 0).select(times.log(), kNaN) + 0 * responses;
  }
  Vector values = responses;
  y.set_sides(censor(encoding, rows.table(), up_to(rows.count()), values));
  return values;
}

// A row for each draw. With trials: s log p + (n - s) log(1 - p) + log (n choose s).
Matrix log_likelihoods(const Predictor& predictor, Response y, const Matrix& etas, const GapShifts& gaps,
                       const Terms& observed, const Terms& trials) {
  const auto at = [&](const Terms& values) {
    y.value = values;
    return predictor.log_densities(y, etas, gaps);
  };
  if (trials.size() == 0)
    return at(observed.isNaN().select(1, observed)).rowwise() + (0 * observed).matrix().transpose();
  const auto log_factorial = [](const Terms& n) -> Terms {
    return n.unaryExpr([](double own) { return std::isnan(own) ? own : log_gamma(own + 1); });
  };
  const Terms failures = trials - observed,
              ways = log_factorial(trials) - log_factorial(observed) - log_factorial(failures);
  const Matrix of_successes = at(Terms::Ones(trials.size())) * observed.matrix().asDiagonal();
  return (of_successes + at(Terms::Zero(trials.size())) * failures.matrix().asDiagonal()).rowwise() +
         ways.matrix().transpose();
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
  const std::shared_ptr<const Table> as_read = design.table_as_read();
  const ModelRows table(design.encoding(), *as_read, {});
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
      GapShifts gaps;
      const Matrix etas = predictor.etas(
          table, {design.selection().rows.begin() + own[0].first, design.selection().rows.begin() + own.back().last},
          &gaps);
      Response y = all.rows(indices_of({own[0].first, own.back().last}));
      const Matrix found =
          quantity == RowQuantity::replicate ? predictor.shifted(etas, gaps) : predictor.log_densities(y, etas, gaps);
      Matrix out(size, part.size());
      for (Index d = 0; d < size; ++d) {
        predictor.set_shape(y, d);
        out.row(d) = quantity == RowQuantity::replicate
                         ? replicate_rows(design, y, found.row(d), own, random)
                         : by_table_row(design, own, y.weight * found.row(d).transpose().array());
      }
      visit(chain, first, part.first, out);
    }
  });
}

std::string group_name_of(RowQuantity quantity) {
  return quantity == RowQuantity::replicate ? "posterior_predictive" : "log_likelihood";
}

Array new_row_draws(const Predictor& predictor, const ModelRows& rows, RowQuantity quantity, std::uint64_t seed) {
  const Encoding& encoding = predictor.encoding();
  const Index count = rows.rows.count(), draws = predictor.draws();
  require(draws > 0 && encoding.family != Family::cox,
          "`log-likelihood` and `posterior-predictive` need a result with draws, and a family other than cox.");
  require_memory(8.0 * static_cast<double>((3 + encoding.outputs()) * count * draws), "a value for each row and draw",
                 "Give fewer rows");
  const Terms trials = trials_of(rows.rows, encoding, quantity);
  const Terms observed = quantity == RowQuantity::replicate ? Terms() : responses_of(rows.rows, encoding, trials);
  GapShifts gaps;
  const Matrix etas = predictor.etas(rows, up_to(count), &gaps);
  Array all{{1, draws, count}, Numbers(draws * count), {}, false, {"chain", "draw", "row"}};
  Eigen::Map<Matrix> out(all.numbers.data(), draws, count);
  Response y = rows.noise;
  if (quantity == RowQuantity::log_likelihood) {
    const Terms values = censored(rows.rows, encoding, observed, y);
    out = log_likelihoods(predictor, y, etas, gaps, values, trials);
    return all;
  }
  kernels::CpuDevice cpu;
  Generator random(cpu, stream(seed, Purpose::replicates), 0);
  const Matrix moved = predictor.shifted(etas, gaps);
  for (Index d = 0; d < draws; ++d) {
    predictor.set_shape(y, d);
    out.row(d) = replicate(encoding, y, moved.row(d), trials, random);
  }
  return all;
}

void write_row_draws(std::int64_t file, const ResultFile& contents, const Values& facts, RowQuantity quantity) {
  const DrawTable& draws = *contents.draws;
  NetcdfGroup group(file, group_name_of(quantity));
  const hdf5::Handle dataset = group.add_variable(
      "y", H5T_IEEE_F64LE, {"chain", "draw", "row"},
      {draws.chains(), draws.count() / draws.chains(), std::ssize(contents.design->selection().table_rows())});
  for_each_row_draw(contents, facts, quantity, [&](Index chain, Index first, Index row, const Matrix& values) {
    hdf5::write_box(dataset, {chain, first, row}, {1, values.rows(), values.cols()}, values.data());
  });
}

}  // namespace lariat
