package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// Each forged burst is a few milliseconds long and has valid checksums. Decoding
// any of the large ones would take hundreds of megabytes or more.
func TestBurstsPastTheLimitsAreRefusedInLittleMemory(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	const siren, softcast, coin, layered, face = 1, 2, 4, 5, 8
	sections := func(data ...[]byte) (p payload.Payload) {
		for _, d := range data {
			p.Sections = append(p.Sections, payload.Section{Data: d})
		}
		return p
	}
	outline := append([]byte{1, 10<<4 | 8, 0xff, 0xff}, make([]byte, 200)...) // 10×65535
	base := sections([]byte{1, 1, 0, 0, 1, 0})

	// It names the built-in model, so that only its size is wrong.
	tiny, err := link.Encode(t.Context(), "digital", image.NewGray(image.Rect(0, 0, 8, 8)), link.DefaultOptions())
	s.check(err)
	huge := modem.Label{layered, 16, 0, 16, 0}
	binary.BigEndian.PutUint32(huge[5:], tiny.ModelID)

	out, err := iqfile.Create(s.path("forged.cs8"), iqfile.Info{})
	s.check(err)
	tx, err := modem.NewTransmitter(modem.DefaultConfig())
	s.check(err)
	for label, p := range map[modem.Label]payload.Payload{
		huge:                          base,
		{layered, 255, 255, 255, 255}: base,
		{softcast, 16, 0, 16, 0, 9: 8, 17: 25, 19: 1}: base, // frames too large
		{softcast, 4, 0, 4, 0, 9: 255, 17: 25, 19: 1}: base, // too many
		{face, 4, 0, 4, 0, 9: 8, 17: 25, 19: 1}:       base,
		{coin, 8, 0, 8, 0}:                            sections(outline, []byte{0}),
		{siren, 8, 0, 8, 0}:                           sections([]byte{0}, outline, []byte{0}),
	} {
		m, err := modem.NewMessage(&p, label, "../\\x")
		s.check(err)
		s.check(tx.Send(out, m, 0))
	}
	s.check(out.Close())

	s.run("tx small.png -o honest.cs8" + quick)
	s.write("air.cs8", s.read("forged.cs8"), s.read("honest.cs8"))
	rx := s.command("rx air.cs8 -o got/")
	capMemory(rx, 300)
	said, err := rx.CombinedOutput()
	if files := s.files("got"); err != nil || len(files) != 1 || !strings.Contains(string(said), "skipped a burst") {
		t.Fatalf("got %v and %v: %s", files, err, said)
	}
	s.atLeast("the PSNR of the next burst", s.psnr("small.png", "got/picture-0001.png"), 40)
	s.feed(nil, "rx forged.cs8 -o none/").want(exitFailed, "no picture could be decoded")
}

// capMemory makes a command fail if it takes more than so many megabytes. The
// race detector's own memory rules that out.
func capMemory(cmd *exec.Cmd, megabytes int) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return
	}
	script := fmt.Sprintf(`ulimit -d %d && GOMAXPROCS=2 exec "$@"`, megabytes<<10)
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", script, "sh"}, cmd.Args...)
}

// The forged streams are random bytes at the finest step, which no picture's are.
func TestTheLargestBurstsDecodeUnderAMemoryCap(t *testing.T) {
	if os.Getenv("SIRENCAST_TEST_SOAK") == "" {
		t.Skip("it takes minutes; set SIRENCAST_TEST_SOAK")
	}
	const side, rate = 4096, " --rate 1.4M"
	s := newShell(t)
	// The cap is on address space, which a long burst leaves in pieces that are not resident.
	measure := func(t *testing.T, longest bool) {
		rx := s.command("rx air.cs8 -o got.png" + rate)
		capMemory(rx, map[bool]int{false: 600, true: 900}[longest])
		var said strings.Builder
		rx.Stderr = &said
		s.check(rx.Start())
		resident := peakMegabytes(rx.Process.Pid)
		if err := rx.Wait(); err != nil {
			t.Fatalf("%v: %.300s", err, &said)
		}
		state := rx.ProcessState
		if t.Logf("%.1f s, %d MB", (state.UserTime() + state.SystemTime()).Seconds(), resident); resident > 600 {
			t.Fail()
		}
	}
	for _, c := range []struct{ version, symbols int }{{1, 130_000}, {2, 130_000}, {1, payload.MaxSymbols}, {2, payload.MaxSymbols}} {
		t.Run(fmt.Sprintf("forged layered %d in %d", c.version, c.symbols), func(t *testing.T) {
			opts := link.DefaultOptions()
			opts.Version = c.version
			tiny, err := link.Encode(t.Context(), "digital", image.NewGray(image.Rect(0, 0, 8, 8)), opts)
			s.check(err)
			label := modem.Label{5, side >> 8, 0, side >> 8, 0}
			binary.BigEndian.PutUint32(label[5:], tiny.ModelID)
			m, err := modem.NewMessage(forgedLayered(c.version, c.symbols), label, "")
			s.check(err)
			out, err := iqfile.Create(s.path("air.cs8"), iqfile.Info{})
			s.check(err)
			tx, err := modem.NewTransmitter(modem.Config{Rate: 1.4e6, Bandwidth: 1e6})
			s.check(err)
			s.check(errors.Join(tx.Send(out, m, 0), out.Close()))
			measure(t, c.symbols == payload.MaxSymbols)
		})
	}
	for _, flags := range []string{
		"softcast --symbols 8M", "jpeg --symbols 8M", "blocks --analog --symbols 8M", "machine --symbols 8M",
		"siren --layers 10 --width 33 --steps 10 --symbols 8M", "coin --layers 10 --width 33 --steps 10 --symbols 400k",
	} {
		t.Run(flags, func(t *testing.T) {
			s.run("tx small.png -o air.cs8 --size 4096x4096 --scheme " + flags + rate)
			measure(t, strings.HasSuffix(flags, "8M"))
		})
	}
}

// peakMegabytes watches a process until it ends. Its Maxrss would include its parent's.
func peakMegabytes(pid int) (peak int) {
	for ; ; time.Sleep(10 * time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		_, rest, alive := strings.Cut(string(status), "VmHWM:")
		if !alive {
			return peak >> 10
		}
		_, _ = fmt.Sscan(rest, &peak)
	}
}

// forgedLayered has the largest slices that 4096×4096 may have, and a residual that claims
// all the analog values.
func forgedLayered(version, symbols int) *payload.Payload {
	const slices, streamBytes = 8, 2000
	random := rand.NewChaCha8([32]byte{})
	section := payload.Section{Protection: payload.ProtectionFor(20, slices*streamBytes)}
	p := &payload.Payload{Analog: make([]float32, 2*(symbols-section.Protection.Symbols(slices*streamBytes+200))&^15)}
	for i := range p.Analog {
		p.Analog[i] = float32(1 - 2*int(random.Uint64()&1))
	}
	each := (len(p.Analog) - format.LeastThumbnail) / slices
	if version == 1 {
		h := format.Header{Shrink: 1, Hybrid: true, Curve: format.Curve{Amplitude: 1}}
		for range slices {
			h.Slices = append(h.Slices, format.SliceEntry{Bytes: streamBytes, Values: each})
		}
		section.Data = h.Append(nil)
	} else {
		h := format.Part{Coding: format.Coding{Shrink: 1}, Hybrid: true, Values: slices * each}
		for range slices {
			h.Slices = append(h.Slices, format.PartSlice{Rows: 64 / slices, Bytes: streamBytes, Counts: format.Counts{each}})
		}
		section.Data = h.Append(nil)
	}
	streams := make([]byte, slices*streamBytes)
	_, _ = random.Read(streams)
	section.Data = append(section.Data, streams...)
	p.Sections = []payload.Section{section}
	return p
}
