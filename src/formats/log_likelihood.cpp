#include "formats/log_likelihood.hpp"

#include "formats/netcdf_group.hpp"

namespace lariat {
namespace {

// One row for each draw, and one column for each of the data's `rows`.
Matrix log_likelihoods(const Design& design, Response y, Range rows, const Eigen::Map<const Matrix>& draws,
                       double fixed_sigma) {
  const Encoding& encoding = design.encoding();
  const Indices active = encoding.active();
  const Matrix x = design.scaled(rows).leftCols(design.size());
  Matrix etas(draws.rows(), y.outputs * rows.size()), out(draws.rows(), rows.size());
  for (Index k = 0; k < y.outputs; ++k) {
    const auto betas = draws.middleCols(encoding.intercepts() + k * encoding.predictors(), encoding.predictors());
    auto own = etas.middleCols(k * rows.size(), rows.size());
    own = (betas(Eigen::indexing::all, active) * as_vector(encoding.scales)(active).asDiagonal()) * x.transpose();
    if (encoding.intercept) own.colwise() += draws.col(k) + betas * as_vector(encoding.centres);
  }
  const bool draws_shape = design.likelihood().shape() != Shape::none && std::isnan(fixed_sigma);
  for (Index k = 0; k < out.rows(); ++k) {
    y.shape = draws_shape ? draws(k, encoding.linear_parameters()) : fixed_sigma;
    out.row(k) = y.weight * design.likelihood().log_densities(y, y.with_offset(etas.row(k)));
  }
  return out;
}

}  // namespace

void for_each_log_likelihood(const Design& design, const DrawTable& draws, double sigma,
                             const std::function<void(Index, Index, Range, const Matrix&)>& visit) {
  const Response y = design.observed();
  const Index length = y.time.size() > 0 ? design.rows() : 512;  // Risk sets need all the rows.
  draws.for_each_run([&](Index chain, Index first, const Numbers& values) {
    const auto run = as_matrix(values.data(), std::ssize(values) / draws.layout().width(), draws.layout().width());
    for (Index k = 0; k < blocks_of(design.rows(), length); ++k) {
      const Range rows = Range{0, design.rows()}.block(k, length);
      visit(chain, first, rows, log_likelihoods(design, y.rows(indices_of(rows)), rows, run, sigma));
    }
  });
}

void write_log_likelihood(std::int64_t file, const Design& design, const DrawTable& draws, double sigma) {
  NetcdfGroup group(file, "log_likelihood");
  const hdf5::Handle dataset = group.add_variable("y", H5T_IEEE_F64LE, {"chain", "draw", "row"},
                                                  {draws.chains(), draws.count() / draws.chains(), design.rows()});
  for_each_log_likelihood(design, draws, sigma, [&](Index chain, Index first, Range rows, const Matrix& values) {
    hdf5::write_box(dataset, {chain, first, rows.first}, {1, values.rows(), rows.size()}, values.data());
  });
}

}  // namespace lariat
