#pragma once

namespace schedctl {

// While one of these lives, Ipopt's `linear_solver=ma27` means SparseLdl. Ipopt up to 3.13 lets a program
// supply the four routines of that interface; with later versions `available` is false.
class LdlForIpopt {
 public:
  LdlForIpopt();
  LdlForIpopt(const LdlForIpopt&) = delete;
  LdlForIpopt& operator=(const LdlForIpopt&) = delete;
  ~LdlForIpopt();

  static bool available();
};

}  // namespace schedctl
