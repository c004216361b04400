package main

import (
	"encoding/binary"
	"fmt"
	"image"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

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
