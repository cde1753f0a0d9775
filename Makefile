# SPDX-License-Identifier: GPL-2.0
# Kbuild holds the module's own rules. Variables given to make reach the scripts.

.PHONY: all module cli install uninstall doctor deb dist clean demo bench survey sweeps cost figure results prune \
	check test lint test-compare test-bench test-bpf test-stress test-matrix test-install help

all: ## Build the modules if that is possible here, and otherwise the command with its BPF
	+@scripts/install/backend.sh build

module: ## Build the three modules for the running kernel, or KVER=release, or KDIR=tree
	+@scripts/install/build.sh

cli: ## Build the command htcp-rs, which carries the BPF back end
	+@scripts/install/build-command.sh

install: ## Install what make built (as root; takes DESTDIR= and PREFIX=)
	+@scripts/install/backend.sh install

uninstall: ## Remove what install put there
	@scripts/install/backend.sh uninstall

doctor: ## Say what keeps the module from building or loading, and the fix
	@scripts/install/doctor.sh

deb: ## Build the DKMS package into dist/
	@scripts/package/deb.sh

dist: ## Build the static command for x86-64 and arm64, a .deb and an .rpm of each, and checksums, into dist/
	@scripts/package/dist.sh

clean: ## Remove what building left here; the cache stays
	@rm -f htcp-rs
	@find . -path ./.git -prune -o -path ./target -prune -o -type f \( -name '*.o' -o -name '*.ko' \
		-o -name '*.mod' -o -name '*.mod.c' -o -name '.*.cmd' -o -name '.*.d' -o -name layout.bin \
		-o -name '*_generated.rs' -o -name Module.symvers -o -name modules.order \) -exec rm {} +

demo: ## Boot a kernel and run iperf3 with htcp_rs, htcp and cubic
	@scripts/lab/demo.sh

bench: ## Run the benchmark, and fail if htcp_rs or htcp_bulk misses a regression limit
	@./htcp-testbed bench

survey: ## Set htcp_rs against its peers on random paths, and measure its harm to other flows
	@./htcp-testbed survey

figure: ## Redraw the plot of one flow on a long, fast path
	@./htcp-testbed run long_fat --seeds 3 --out results/figure
	@./htcp-testbed report results/figure --svg docs/long_fat.svg >/dev/null

results: ## Regenerate every measured table and plot of the manual (slow)
	@./htcp-testbed results docs/bulk.md docs/results.md

prune: ## Remove from the cache what has not been used for two weeks
	@./htcp-testbed prune

sweeps: ## Rerun the H-TCP papers' figures
	@./htcp-testbed sweeps

cost: ## Count instructions for each ACK and for each kB, beside its peers
	@./htcp-testbed cost

check: ## Run formatting, clippy and the host tests with this machine's own Cargo
	@scripts/checks/check.sh

test: lint ## Run the lints, the host tests and the tests in booted kernels
	@scripts/cargo.sh test --locked --workspace --no-default-features -- --skip command::compare::
	@scripts/system-test.sh system matrix::stock
	@RUST_TEST_THREADS=2 scripts/system-test.sh bpf kernels::linux_6_1_ select::on_linux_6_1 the_traffic_on_linux_6_1
	@RUST_TEST_THREADS=2 scripts/system-test.sh stress quick
	@./htcp-testbed cost deep_buffer --algorithms htcp_rs,htcp
	@./htcp-testbed bench metro stretch resume startup regrow longer_path rtt_step two_way after_pause silence \
		warm_long_reply first_reply outage marked mtu_falls late_acks late_timeout slow_link \
		--algorithms htcp_rs,htcp --seeds 3 --out results/test
	@scripts/checks/broken-build.sh top_up short_transfer
	@./htcp-testbed bench bulk_uplink bulk_lossy bulk_policed bulk_beside_shallow bulk_web bulk_paused --seeds 3 --out results/test-bulk
	@scripts/checks/broken-build.sh drain bulk_uplink htcp_bulk,bbr
	@./htcp-testbed survey --family shared --routes 89-89 --algorithms htcp_rs,htcp --check --out results/test-harm
	@./htcp-testbed survey --family alone --routes 1-10 --algorithms htcp_rs,htcp --check --out results/test-survey
	@./htcp-testbed survey --seed 20261224 --family alone --routes 63-63 --algorithms htcp_rs,htcp --check --out results/test-repair
	@./htcp-testbed survey --seed 1221 --family alone --routes 50-50 --algorithms htcp_rs,cubic --check --out results/test-top-up

lint: ## Run rustfmt, clippy (in the kernel's build too), shellcheck and cargo-deny
	@scripts/checks/lint.sh

test-compare: ## Run the command's comparisons over emulated paths (slow)
	@scripts/cargo.sh test --locked --workspace --no-default-features --test kernel command::compare::

test-bench: ## Run every set of the benchmark, and show that each fails on a broken build (slow)
	@for set in '' --traffic --extra --hazards; do ./htcp-testbed bench $$set --algorithms htcp_rs,htcp || exit; done
	@./htcp-testbed bench --bulk
	@./htcp-testbed cost --hooks
	@scripts/system-test.sh system capture::
	@scripts/checks/broken-build.sh longer_route reroute
	@scripts/checks/broken-build.sh top_up long_fat_longer
	@scripts/checks/broken-build.sh top_up short_transfer
	@scripts/checks/broken-build.sh smaller_mtu mtu_falls
	@scripts/checks/broken-build.sh tolerance bulk_lossy htcp_bulk,bbr
	@scripts/checks/broken-build.sh longer_path bulk_longer_route htcp_bulk,bbr
	@./htcp-testbed run bulk_uplink --algorithms htcp_bulk,htcp_bulk@378daaa --out results/test-commit

test-bpf: ## Prove the command and its BPF on Debian's kernels, and its packages (slow; as root)
	@scripts/system-test.sh bpf
	@HTCP_BACKEND=bpf RUST_TEST_THREADS=2 scripts/system-test.sh kernel wire:: pacing:: taimd_rs:: htcp_bulk:: bulk_faults:: --skip out_of_range

test-stress: ## Try to hurt a kernel or a transfer, then fuzz and mutate the algorithms (slow)
	@scripts/system-test.sh stress
	@scripts/fuzz.sh
	@scripts/checks/mutants.sh

test-matrix: ## Build, load and pass traffic on every supported kernel (slow)
	@scripts/system-test.sh system matrix::

test-install: ## Install into clean Debian chroots and boot them (slow; as root)
	@scripts/system-test.sh system install:: readme::

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 15
