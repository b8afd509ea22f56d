#include "formats/log_likelihood.hpp"

#include "formats/netcdf_group.hpp"

namespace lariat {
namespace {

// One row for each draw, and one column for each of the data's `rows`.
Matrix log_likelihoods(const Design& design, Range rows, const Eigen::Map<const Matrix>& draws, double fixed_sigma) {
  const Encoding& encoding = design.encoding();
  const Indices active = encoding.active();
  const Index first = encoding.intercept ? 1 : 0;
  const auto betas = draws.middleCols(first, encoding.predictors());
  Matrix out = (betas(Eigen::indexing::all, active) * as_vector(encoding.scales)(active).asDiagonal()) *
               design.scaled(rows).leftCols(design.size()).transpose();
  if (encoding.intercept) out.colwise() += draws.col(0) + betas * as_vector(encoding.centres);
  const Terms y = design.response().segment(rows.first, rows.size()),
              weights = design.weights().segment(rows.first, rows.size());
  const bool draws_sigma = design.likelihood().is_least_squares() && std::isnan(fixed_sigma);
  for (Index k = 0; k < out.rows(); ++k) {
    const double sigma = draws_sigma ? draws(k, first + encoding.predictors()) : fixed_sigma;
    out.row(k) = weights * design.likelihood().log_densities(y, out.row(k), sigma);
  }
  return out;
}

}  // namespace

void write_log_likelihood(std::int64_t file, const Design& design, const DrawTable& draws, double sigma) {
  constexpr Index kBlock = 512;
  NetcdfGroup group(file, "log_likelihood");
  const hdf5::Handle dataset = group.add_variable("y", H5T_IEEE_F64LE, {"chain", "draw", "row"},
                                                  {draws.chains(), draws.count() / draws.chains(), design.rows()});
  draws.for_each_run([&](Index chain, Index first, const Numbers& values) {
    const auto run = as_matrix(values.data(), std::ssize(values) / draws.layout().width(), draws.layout().width());
    for (Index k = 0; k < blocks_of(design.rows(), kBlock); ++k) {
      const Range rows = Range{0, design.rows()}.block(k, kBlock);
      hdf5::write_box(dataset, {chain, first, rows.first}, {1, run.rows(), rows.size()},
                      log_likelihoods(design, rows, run, sigma).data());
    }
  });
}

}  // namespace lariat
