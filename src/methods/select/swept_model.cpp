#include "methods/select/swept_model.hpp"

namespace lariat {
namespace {

using kernels::Write;

constexpr double kBarred = -1e300;

kernels::Leftovers leftovers_of(Matrix& values) { return {panel_of(values), panel_of(values).from_row(1)}; }

}  // namespace

SlabData::SlabData(const ChainModel& chain_model)
    : model(chain_model), rows(Matrix::Zero(model.length(), round_up(model.size() + 1, kTile))) {
  rows.leftCols(model.size() + 1) = model.columns.transpose();
  squares = model.is_logistic() ? Matrix(rows.cwiseAbs2()) : Matrix(rows.colwise().squaredNorm());
  if (!model.is_logistic() && (model.size() <= 5000 || !model.is_wide())) gram = lariat::gram(rows);
}

SweptModel::SweptModel(kernels::CpuDevice& cpu, const SlabData& data)
    : cpu_(cpu), data_(data), response_(data.model.size()), width_(data.width()), whole_(2, width_), trial_(2, width_) {
  const ChainModel& model = data.model;
  whole_.row(0) = data.squares.row(0);
  whole_.row(1) =
      (model.is_logistic() ? Vector(model.weights / 2) : Vector(model.columns.row(response_))).transpose() * data.rows;
}

void SweptModel::reserve(Index rows) {
  if (rows <= products_.rows()) return;
  products_.conservativeResize(2 * rows, width_);
  solved_.conservativeResize(2 * rows, width_);
  inverse_.conservativeResize(2 * rows, 2 * rows);
}

void SweptModel::load_products(Range places) {
  reserve(places.last + 1);
  const Indices own(members_.begin() + places.first, members_.begin() + places.last);
  if (data_.gram.size() > 0) {
    for (Index i = 0; i < places.size(); ++i) products_.row(places.first + i) = data_.gram.row(own[i]);
    return;
  }
  Matrix columns = data_.model.columns(own, Eigen::indexing::all);
  if (row_weights_.size() > 0) columns = columns * row_weights_.asDiagonal();
  cpu_.multiply(panel_of(products_).from_row(places.first), Write::assign, shared_of(columns), input_panel(data_.rows),
                width_);
  for (Index i = 0; i < places.size(); ++i) products_(places.first + i, response_) = whole_(1, own[i]);
}

void SweptModel::set_members(Indices members, const Vector& row_weights) {
  barred_.setConstant(1, width_, kBarred);
  barred_.leftCols(response_).setZero();
  for (const Index j : members) barred_(0, j) = kBarred;
  if (row_weights.size() == 0 && members == members_ && products_.size() > 0) return;
  members_ = std::move(members);
  row_weights_ = row_weights;
  load_products({0, count()});
  if (row_weights.size() == 0) return;
  const Index n = row_weights.size();
  cpu_.multiply(panel_of(whole_), Write::assign, {row_weights.data(), 1, n, n}, input_panel(data_.squares), width_);
}

Matrix SweptModel::penalised_gram(double precision) const {
  Matrix block = products_.topRows(count())(Eigen::indexing::all, members_);
  block.diagonal() += precision * data_.model.penalized(members_);
  return block;
}

double SweptModel::log_evidence(double precision) const {
  const std::optional<Matrix> lower = count() > 0 ? cholesky(penalised_gram(precision)) : Matrix();
  if (!lower) return kNaN;
  if (count() == 0) return 0;
  const Vector pulls = products_.col(response_).head(count());
  const double explained = pulls.dot(solve_cholesky(*lower, pulls)), freedom = data_.model.freedom;
  const double fit = freedom > 0 ? -freedom * std::log(whole_(1, response_) - explained) : explained;
  return (data_.model.penalized(members_).sum() * std::log(precision) - log_determinant(*lower) + fit) / 2;
}

void SweptModel::sweep_out(double precision) {
  precision_ = precision;
  left_ = whole_;
  if (count() == 0) return;
  const Matrix root = invert_lower(cholesky_or_fail(penalised_gram(precision), "a model's Gram matrix"));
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
                              data_.model.freedom,
                              left(1, response_)},
           1, width_);
  const double top = std::max(out.maxCoeff(), least);
  cpu_.run(kernels::GainsToOdds{{}, panel_of(out), panel_of(left), precision_, top}, 1, width_);
  if (place) barred_(0, members_[*place]) = kBarred;
  return top;
}

Vector SweptModel::draw(const Vector& noise) const {
  if (count() == 0) return {};
  return solved_.col(response_).head(count()) +
         solve_upper(cholesky_or_fail(penalised_gram(precision_), "a model's Gram matrix"), noise);
}

}  // namespace lariat
