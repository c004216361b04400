package station

import (
	"image"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/sys/console"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
)

func TestPicturesForStandardOutputWaitInBoundedMemory(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "stdout"))
	testenv.Check(t, err)
	defer file.Close()
	defer func(was *os.File) { os.Stdout = was }(os.Stdout)
	os.Stdout = file

	out, err := newDestination("-")
	testenv.Check(t, err)
	var lines strings.Builder
	d := newReporter(console.New(&lines, io.Discard), out)
	for number := 1; number <= 5; number++ {
		testenv.Check(t, d.still(&link.Reception{
			Number:      number,
			Description: link.Description{Size: image.Pt(4096, 4096)},
			Burst:       new(modem.Burst),
			Pictures:    []*image.RGBA{image.NewRGBA(image.Rect(0, 0, 1, 1))},
		}))
	}
	written, err := os.ReadFile(file.Name())
	testenv.Check(t, err)
	if pictures := strings.Count(string(written), "IEND"); pictures != 3 || strings.Count(lines.String(), "\n") != 3 || len(d.pending) != 2 {
		t.Errorf("%d pictures written and %d waiting, want 3 and 2:\n%s", pictures, len(d.pending), &lines)
	}
}
