#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The init of an arm64 guest, which cannot run this machine's programs.
export PATH=/usr/sbin:/usr/bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t tmpfs tmpfs /tmp
mount -t 9p -o trans=virtio modules /lib/modules
sh /mnt/smoke.sh
