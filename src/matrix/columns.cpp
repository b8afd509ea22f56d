#include "matrix/columns.hpp"

namespace lariat {
namespace {

// Calls visit(positions among `rows`, their block), so that the whole matrix is never made.
template <class Visit>
void for_each_piece(const Columns& columns, const Indices& rows, Visit visit) {
  constexpr Index kPiece = 256;
  for (Index k = 0; k < blocks_of(std::ssize(rows), kPiece); ++k) {
    const Range piece = Range{0, std::ssize(rows)}.block(k, kPiece);
    visit(Eigen::seqN(piece.first, piece.size()), columns.block(std::span(rows).subspan(piece.first, piece.size())));
  }
}

}  // namespace

Matrix Columns::picked(const Indices& columns) const {
  Matrix out(columns.size(), rows());
  for_each_piece(*this, up_to(rows()), [&](auto at, const Matrix& piece) {
    out(Eigen::indexing::all, at) = piece(Eigen::indexing::all, columns).transpose();
  });
  return out;
}

Vector Columns::times(const Vector& slopes) const { return times_at(slopes, up_to(rows())); }

Vector Columns::times_at(const Vector& slopes, const Indices& rows) const {
  Vector out(rows.size());
  for_each_piece(*this, rows, [&](auto at, const Matrix& piece) { out(at) = piece * slopes; });
  return out;
}

Vector Columns::transposed_times(const Vector& values) const {
  Vector out = Vector::Zero(width());
  for_each_piece(*this, up_to(rows()),
                 [&](auto at, const Matrix& piece) { out += piece.transpose() * Vector(values(at)); });
  return out;
}

Indices Columns::screen(const Vector& values, const Vector& /*bounds*/, Vector& products) const {
  products = transposed_times(values);
  return up_to(width());
}

Matrix Columns::gram(const Indices& rows, const Numbers& weights) const {
  Matrix rooted = block(rows);
  for (Index i = 0; i < rooted.rows(); ++i) rooted.row(i) *= std::sqrt(weights[i]);
  return lariat::gram(rooted);
}

Matrix Columns::kernel(const Vector& variances) const {
  return gram_of_rows(block(up_to(rows())) * variances.cwiseSqrt().asDiagonal());
}

Vector Columns::spreads(const Vector& weights) const {
  const Vector shares = weights / weights.sum(), means = transposed_times(shares);
  Vector variances = Vector::Zero(width());
  for_each_piece(*this, up_to(rows()), [&](auto at, const Matrix& piece) {
    for (Index i = 0; i < piece.rows(); ++i)
      variances += shares[at[i]] * (piece.row(i).transpose() - means).cwiseAbs2();
  });
  return variances.cwiseSqrt();
}

Vector Columns::lengths() const {
  Vector squares = Vector::Zero(width());
  for_each_piece(*this, up_to(rows()),
                 [&](auto /*at*/, const Matrix& piece) { squares += piece.colwise().squaredNorm().transpose(); });
  return squares.cwiseSqrt();
}

std::unique_ptr<Columns> Columns::subset(const Indices& rows, Index first_columns) const {
  return dense_columns(block(rows).leftCols(first_columns).transpose());
}

}  // namespace lariat
