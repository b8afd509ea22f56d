#include "mcmc/algebra/swept_model.hpp"

namespace lariat {
namespace {

using kernels::Write;

constexpr double kBarred = -1e300;

kernels::Leftovers leftovers_of(Matrix& values) { return {panel_of(values), panel_of(values).from_row(1)}; }

}  // namespace

SearchData::SearchData(const Model& model)
    : flat(model.flat().rows()),
      size(flat + model.penalized()),
      unit(model.has_sigma() && !model.learns_shape ? model.y.shape : 1),
      degrees_of_freedom(model.learns_shape && model.prior().has_spike() ? model.degrees_of_freedom() : 0),
      rows(Matrix::Zero(model.rows(), round_up(size + 1, kTile))) {
  rows.leftCols(flat) = model.flat().transpose();
  rows.middleCols(flat, model.penalized()) = model.predictors().dense({0, model.penalized()}).transpose();
  columns = rows.leftCols(size).transpose();
  if (model.likelihood->is_least_squares()) {
    rows.col(size) = model.y.value / unit;
    gram = scaled_gram(model.y.weight.sqrt(), rows);
  } else {
    squares = rows.cwiseAbs2();
  }
}

SweptModel::SweptModel(kernels::CpuDevice& cpu, const SearchData& data, const WeightedRows& rows, Indices members,
                       double precision)
    : cpu_(cpu),
      data_(data),
      rows_(rows),
      response_(data.size),
      width_(data.rows.cols()),
      members_(std::move(members)),
      precision_(precision),
      whole_(2, width_),
      trial_(2, width_),
      barred_(Matrix::Constant(1, width_, kBarred)) {
  if (const Index n = rows.weights.size(); n > 0) {
    cpu.multiply(panel_of(whole_), Write::assign, {rows.weights.data(), 1, n, n}, input_panel(data.squares), width_);
    cpu.multiply(panel_of(whole_).from_row(1), Write::assign, {rows.scores.data(), 1, n, n}, input_panel(data.rows),
                 width_);
  } else {
    whole_.row(0) = data.gram.diagonal();
    whole_.row(1) = rows.products.size() > 0 ? rows.products : Vector(data.gram.row(response_));
  }
  left_ = whole_;
  barred_.leftCols(response_).setZero();
  for (const Index j : members_) barred_(0, j) = kBarred;
  load_products({0, count()});
  if (count() > 0) sweep_out();
}

void SweptModel::load_products(Range places) {
  constexpr Index kSpareRows = 8;
  if (const Index room = places.last + kSpareRows; places.last >= products_.rows()) {
    products_.conservativeResize(room, width_);
    solved_.conservativeResize(room, width_);
    inverse_.conservativeResize(room, room);
  }
  const Indices own(members_.begin() + places.first, members_.begin() + places.last);
  if (data_.gram.size() > 0) {
    for (Index i = 0; i < places.size(); ++i) products_.row(places.first + i) = data_.gram.row(own[i]);
  } else {
    const Matrix columns = data_.columns(own, Eigen::indexing::all) * rows_.weights.asDiagonal();
    cpu_.multiply(panel_of(products_).from_row(places.first), Write::assign, shared_of(columns),
                  input_panel(data_.rows), width_);
  }
  for (Index i = 0; i < places.size(); ++i) products_(places.first + i, response_) = whole_(1, own[i]);
}

Matrix SweptModel::factor() const {
  Matrix block = products_.topRows(count())(Eigen::indexing::all, members_);
  for (Index i = data_.flat; i < count(); ++i) block(i, i) += precision_;
  return cholesky_or_fail(block, "a model's Gram matrix");
}

void SweptModel::sweep_out() {
  const Matrix root = invert_lower(factor());
  Matrix half(count(), width_);
  cpu_.multiply(panel_of(half), Write::assign, shared_of(root), panel_of(products_), width_);
  cpu_.multiply(panel_of(solved_), Write::assign, shared_of(root).transposed(), panel_of(half), width_);
  inverse_.topLeftCorner(count(), count()) = gram(root);
  for (Index i = 0; i < count(); ++i) shift(left_, half.row(i).data(), -1);
}

void SweptModel::shift(Matrix& out, double* row, double weight) {
  cpu_.run(kernels::ShiftLeftovers{{}, leftovers_of(out), leftovers_of(left_), {row, width_}, weight, row[response_]},
           1, width_);
}

void SweptModel::add(Index column) {
  const Index k = count();
  members_.push_back(column);
  barred_(0, column) = kBarred;
  load_products({k, k + 1});
  const Vector away = -solved_.col(column).head(k);
  const kernels::Panel rest = panel_of(solved_).from_row(k);
  solved_.row(k) = products_.row(k);
  cpu_.multiply(rest, Write::add, {away.data(), 1, k, k}, panel_of(products_), width_);
  const double pivot = std::max(solved_(k, column), 0.0) + precision_;
  shift(left_, rest.data, -1 / pivot);
  solved_.row(k) *= 1 / pivot;
  cpu_.multiply(panel_of(solved_), Write::add, {away.data(), k, 1, 1}, rest, width_);
  inverse_.topLeftCorner(k, k).noalias() += away * (away.transpose() / pivot);
  inverse_.col(k).head(k) = away / pivot;
  inverse_.row(k).head(k) = away / pivot;
  inverse_(k, k) = 1 / pivot;
}

void SweptModel::remove(Index place) {
  const Index k = count() - 1;
  barred_(0, members_[place]) = 0;
  std::swap(members_[place], members_[k]);
  members_.pop_back();
  for (Matrix* rows : {&products_, &solved_, &inverse_}) rows->row(place).swap(rows->row(k));
  inverse_.col(place).swap(inverse_.col(k));
  const Vector away = inverse_.col(k).head(k) / -inverse_(k, k);
  shift(left_, solved_.row(k).data(), 1 / inverse_(k, k));
  cpu_.multiply(panel_of(solved_), Write::add, {away.data(), k, 1, 1}, panel_of(solved_).from_row(k), width_);
  inverse_.topLeftCorner(k, k).noalias() += away * inverse_.row(k).head(k);
}

double SweptModel::odds(std::optional<Index> place, double least, Matrix& out) {
  if (place) {
    shift(trial_, solved_.row(*place).data(), 1 / inverse_(*place, *place));
    barred_(0, members_[*place]) = 0;
  }
  Matrix& left = place ? trial_ : left_;
  cpu_.run(kernels::GainOfFit{{},
                              panel_of(out),
                              leftovers_of(left),
                              panel_of(barred_),
                              precision_,
                              data_.degrees_of_freedom,
                              left(1, response_)},
           1, width_);
  const double top = std::max(out.maxCoeff(), least);
  cpu_.run(kernels::GainsToOdds{{}, panel_of(out), panel_of(left), precision_, top}, 1, width_);
  if (place) barred_(0, members_[*place]) = kBarred;
  return top;
}

Vector SweptModel::draw(const Vector& noise) const {
  if (count() == 0) return {};
  return solved_.col(response_).head(count()) + solve_upper(factor(), noise);
}

}  // namespace lariat
