# SPDX-License-Identifier: GPL-2.0

identity = $(shell sh $(src)/scripts/install/identity.sh $1)
export MODULE_VERSION := $(call identity,version)
export MODULE_COMMIT := $(call identity,commit)
export MODULE_BUILD := $(call identity,build)
# Kbuild compiles again when a flag changes, but not when the environment does.
rustflags-y += --cfg=$(subst .,_,$(subst -,_,build_$(MODULE_VERSION)_$(MODULE_COMMIT)_$(MODULE_BUILD)))

# Newer kernels have a hook of its own for the start of sending.
rustflags-y += $(if $(shell grep -ls cwnd_event_tx_start $(srctree)/include/net/tcp.h),--cfg=has_cwnd_event_tx_start)

obj-m := tcp_htcp_rs.o tcp_htcp_bulk.o tcp_taimd_rs.o
tcp_htcp_rs-y := src/tcp_htcp_rs.o src/tcp/helpers-htcp.o src/tcp/trace-htcp.o
tcp_htcp_bulk-y := src/tcp_htcp_bulk.o src/tcp/helpers-bulk.o src/tcp/trace-bulk.o
tcp_taimd_rs-y := src/tcp_taimd_rs.o src/tcp/helpers-taimd.o src/tcp/trace-taimd.o
crates := $(addprefix src/,$(obj-m))
event_names = -DTCP_RS_SYSTEM=$2 -DTCP_RS_CONGESTION=$1_congestion -DTCP_RS_UNDO=$1_undo
CFLAGS_src/tcp/trace-htcp.o := $(call event_names,htcp,tcp_htcp_rs)
CFLAGS_src/tcp/trace-bulk.o := $(call event_names,htcp_bulk,tcp_htcp_bulk)
CFLAGS_src/tcp/trace-taimd.o := $(call event_names,taimd,tcp_taimd_rs)

# Kbuild wants no object in two modules, so each compiles the C for itself.
$(obj)/src/tcp/helpers-%.o: $(src)/src/tcp/helpers.c FORCE
	$(call if_changed_rule,cc_o_c)
$(obj)/src/tcp/trace-%.o: $(src)/src/tcp/trace.c FORCE
	$(call if_changed_rule,cc_o_c)

# Modules that only the tests load.
ifdef HTCP_TEST_MODULES
ifeq ($(CONFIG_KUNIT),y)
obj-m += $(if $(wildcard $(src)/tests/kunit),algorithms_kunit.o)
algorithms_kunit-y := tests/kunit/main.o
endif
obj-m += frame_loss.o sch_replay.o
sch_replay-y := testbed/modules/replay.o testbed/modules/replay_qdisc.o
frame_loss-y := testbed/modules/frame_loss.o testbed/modules/frames.o
ifdef CONFIG_X86_64
obj-m += tcp_meter.o
tcp_meter-y := testbed/modules/tcp_meter.o
crates += testbed/modules/tcp_meter.o
endif
endif

ccflags-y += -I$(src)/src/tcp
ifdef CONFIG_UML
# Its module loader knows no position-independent relocations.
rustflags-y += -Crelocation-model=static -Ccode-model=large
endif

export TCP_GENERATED := $(abspath $(obj))/src/tcp
generated := src/tcp/bindings_generated.rs src/tcp/layout.bin
targets += $(generated) src/tcp/layout.o
clean-files += $(generated)
$(addprefix $(obj)/,$(crates)): $(addprefix $(obj)/,$(generated))

# libclang rejects many of GCC's flags, so it gets only those that can shape a
# struct. Should one be missing, src/tcp/layout.rs stops the build.
layout_flags := -I% -D% -U% -include% -nostdinc -std=% -m64 -m%-endian \
	-fms-% -fpack-struct% -fshort-% -f%signed-char
bindgen_cflags = $(filter $(layout_flags),$(subst -include ,-include,$(c_flags))) \
	-w -fno-builtin -DMODULE -D__BINDGEN__ -Wp,-MMD,$(depfile) \
	--target=$(if $(CONFIG_ARM64),aarch64,$(if $(CONFIG_X86_64),x86_64,$(UTS_MACHINE)))-linux-gnu

quiet_cmd_bindgen = BINDGEN $@
      cmd_bindgen = $(BINDGEN) $< -o $@ $(shell grep -v '^\#' $(src)/src/tcp/bindgen_parameters) \
	-- $(bindgen_cflags)
$(obj)/src/tcp/bindings_generated.rs: $(src)/src/tcp/bindings.h $(src)/src/tcp/bindgen_parameters FORCE
	$(call if_changed_dep,bindgen)

# The C compiler's own account of the layouts, which must be real object code.
CFLAGS_REMOVE_src/tcp/layout.o := $(CC_FLAGS_LTO)
OBJCOPYFLAGS_layout.bin := -O binary --only-section=.rodata.layout
$(obj)/src/tcp/layout.bin: $(obj)/src/tcp/layout.o FORCE
	$(call if_changed,objcopy)
