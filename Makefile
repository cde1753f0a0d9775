# SPDX-License-Identifier: GPL-2.0
# Kbuild holds the module's own rules. Variables given to make reach the scripts.

.PHONY: module install uninstall doctor deb clean demo bench sweeps cost \
	test lint test-stress test-matrix test-install help

module: ## Build tcp_htcp_rs.ko and tcp_taimd_rs.ko for the running kernel, or KVER=release, or KDIR=tree
	+@scripts/install/build.sh

install: ## Put the modules where modprobe finds them (as root; takes DESTDIR=)
	+@scripts/install/install.sh

uninstall: ## Remove what install put there
	@scripts/install/install.sh --remove

doctor: ## Say what keeps the module from building or loading, and the cure
	@scripts/install/doctor.sh

deb: ## Build the DKMS package into dist/
	@scripts/deb.sh

clean: ## Remove what building the module left here; the cache stays
	@find . -path ./.git -prune -o -path ./target -prune -o -type f \( -name '*.o' -o -name '*.ko' \
		-o -name '*.mod' -o -name '*.mod.c' -o -name '.*.cmd' -o -name '.*.d' -o -name layout.bin \
		-o -name '*_generated.rs' -o -name Module.symvers -o -name modules.order \) -exec rm {} +

demo: ## Boot a kernel and run iperf3 with htcp_rs, htcp and cubic
	@scripts/demo.sh

bench: ## Run the benchmark, and fail if htcp_rs misses a floor
	@./htcp-testbed bench

sweeps: ## Rerun the H-TCP papers' figures
	@./htcp-testbed sweeps

cost: ## Count instructions for each ACK, beside tcp_htcp
	@./htcp-testbed cost

test: lint ## Run the lints, the host tests and the tests in booted kernels
	@scripts/cargo.sh test --locked --workspace --no-default-features
	@scripts/system-test.sh system matrix::stock
	@RUST_TEST_THREADS=2 scripts/system-test.sh stress quick
	@./htcp-testbed cost
	@./htcp-testbed bench metro stretch resume startup regrow --algorithms htcp_rs,htcp --seeds 3 --out results/test

lint: ## Run rustfmt, clippy (in the kernel's build too) and shellcheck
	@scripts/lint.sh

test-stress: ## Try to hurt a kernel or a transfer, then fuzz and mutate the laws (slow)
	@scripts/system-test.sh stress
	@scripts/fuzz.sh
	@scripts/mutants.sh

test-matrix: ## Build, load and pass traffic on every supported kernel (slow)
	@scripts/system-test.sh system matrix::

test-install: ## Install into clean Debian roots and boot them (slow; as root)
	@scripts/system-test.sh system install::

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 15
