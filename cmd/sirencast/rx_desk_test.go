package main

import (
	"image"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/listen"
	"github.com/sirencast/sirencast/internal/sys/console"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
)

func TestPicturesForStandardOutputWaitInBoundedMemory(t *testing.T) {
	s := &shell{T: t}
	file, err := os.Create(filepath.Join(t.TempDir(), "stdout"))
	s.check(err)
	defer file.Close()
	defer func(was *os.File) { os.Stdout = was }(os.Stdout)
	os.Stdout = file

	out, err := listen.NewDestination("-")
	s.check(err)
	var lines strings.Builder
	d := &desk{console: console.New(&lines, io.Discard), out: out}
	for number := 1; number <= 5; number++ {
		s.check(d.Still(&listen.Picture{Number: number}, &link.Reception{
			Description: link.Description{Size: image.Pt(4096, 4096)},
			Burst:       new(modem.Burst),
			Pictures:    []*image.RGBA{image.NewRGBA(image.Rect(0, 0, 1, 1))},
		}))
	}
	written, err := os.ReadFile(file.Name())
	s.check(err)
	if pictures := strings.Count(string(written), "IEND"); pictures != 3 || strings.Count(lines.String(), "\n") != 3 || len(d.pending) != 2 {
		t.Errorf("%d pictures written and %d waiting, want 3 and 2:\n%s", pictures, len(d.pending), &lines)
	}
}
