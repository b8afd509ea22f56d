// MCP (Zhang, 2010) and SCAD (Fan and Li, 2001). Each one's slope falls in a line, between two sizes.
#include "model/regulariser.hpp"

namespace lariat {
namespace {

class FallingSlope final : public Folded {
 public:
  FallingSlope(double from, double to) : from_(from), to_(to) {}
  Terms kept(const Terms& sizes) const override { return ((to_ - sizes) / (to_ - from_)).min(1).max(0); }

 private:
  double from_, to_;
};

}  // namespace

std::shared_ptr<const Regulariser> falling_slope(double from, double to) {
  return std::make_shared<FallingSlope>(from, to);
}

}  // namespace lariat
