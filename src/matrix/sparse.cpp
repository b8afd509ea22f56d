#include "matrix/sparse.hpp"

namespace lariat {

SparseHandle part_of(const SparseData& whole, std::span<const Index> rows, const Indices& columns) {
  Indices places(whole.raw.rows(), -1);
  for (Index i = 0; i < std::ssize(rows); ++i) places[rows[i]] = i;
  Index count = 0;
  for (const Index j : columns)
    whole.for_each_in(j, [&](Index row, double /*value*/) { count += places[row] >= 0 ? 1 : 0; });
  auto part = std::make_shared<SparseData>();
  part->raw.resize(std::ssize(rows), std::ssize(columns));
  part->raw.reserve(count);
  for (Index k = 0; k < std::ssize(columns); ++k) {
    part->raw.startVec(k);
    whole.for_each_in(columns[k], [&](Index row, double value) {
      if (places[row] >= 0) part->raw.insertBackByOuterInnerUnordered(k, places[row]) = value;
    });
  }
  part->raw.finalize();
  part->factors = whole.factors(columns);
  part->shifts = whole.shifts(columns);
  return part;
}

void describe(Fields& fields, SparseData& data) {
  SparseMatrix& raw = data.raw;
  Index rows = raw.rows();
  Numbers starts(raw.outerIndexPtr(), raw.outerIndexPtr() + raw.cols() + 1),
      places(raw.innerIndexPtr(), raw.innerIndexPtr() + raw.nonZeros()),
      values(raw.valuePtr(), raw.valuePtr() + raw.nonZeros());
  fields("rows", rows);
  fields("starts", starts);
  fields("places", places);
  fields("values", values);
  fields("factors", data.factors);
  fields("shifts", data.shifts);
  if (!fields.loading()) return;
  raw.resize(rows, std::ssize(starts) - 1);
  raw.resizeNonZeros(std::ssize(values));
  std::ranges::copy(starts, raw.outerIndexPtr());
  std::ranges::copy(places, raw.innerIndexPtr());
  std::ranges::copy(values, raw.valuePtr());
}

}  // namespace lariat
