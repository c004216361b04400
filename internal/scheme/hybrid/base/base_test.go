package base

import (
	"bytes"
	"image"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func TestADecoderThatDiesOrStallsIsStartedAgain(t *testing.T) {
	testenv.Program(t, "ffmpeg")
	testenv.Program(t, "sh")
	size := image.Pt(64, 64)
	e, err := NewEncoder(t.Context(), Recipe{Presets[2], size, 3, 20})
	testenv.Check(t, err)
	defer e.Close()
	stream, err := e.Encode(grey(size, 3))
	testenv.Check(t, err)
	var d Decoder
	defer d.Close()
	works := func() {
		t.Helper()
		frames, err := d.Decode(t.Context(), H264, size, stream, 3)
		if err != nil || !bytes.Equal(frames[2].Data, grey(size, 1)[0].Data) {
			t.Fatalf("got other frames, or %v", err)
		}
	}
	works()
	d.child.Stop()
	works()

	d.Close()
	path, folder := os.Getenv("PATH"), t.TempDir()
	testenv.Check(t, os.WriteFile(filepath.Join(folder, "ffmpeg"), []byte("#!/bin/sh\nexec sleep 60\n"), 0o777))
	t.Setenv("PATH", folder+string(os.PathListSeparator)+path)
	if _, err := d.Decode(t.Context(), H264, size, stream, 3); err == nil || !strings.Contains(err.Error(), "stalled") {
		t.Errorf("got %v", err)
	}
	t.Setenv("PATH", path)
	works()
}

func FuzzStrip(f *testing.F) {
	f.Add([]byte("\x00\x00\x01\x40\x01\x0C\x00\x00\x01\x26\x01\xAF\x00\x00\x01\x4E\x01\x05\x00\x00\x01\x02\x01\x80"))
	f.Add([]byte("\x00\x00\x01\x67\x01\x0C\x00\x00\x01\x65\x88\xAF\x00\x00\x01\x41\x9A\x80"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		for _, c := range []Codec{H264, H265} {
			if group, key, err := c.strip(stream, 2); err == nil {
				again, _, err := c.strip(group, 2)
				_, _, keyErr := c.strip(group[:key], 1)
				if err != nil || keyErr != nil || !bytes.Equal(again, group) {
					t.Errorf("%v: what was let through is no group: %v, %v", c, err, keyErr)
				}
			}
		}
	})
}
