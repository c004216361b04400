package picture

import (
	"bytes"
	"image/jpeg"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func checkTrailers(t *testing.T, name string, whole []byte) {
	want, err := decodeJPEG(whole)
	end := bytes.LastIndex(whole, []byte("\xFF\xD9"))
	if err != nil || end < 0 {
		return
	}
	trailer := make([]byte, 20_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(trailer)
	if got, err := decodeJPEG(slices.Concat(whole[:end], []byte("\x00\x00\x01vendor"), trailer)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s with a trailer in place of its end: %v", name, err)
	}
}

func TestAJPEGWithATrailerAndNoEnd(t *testing.T) {
	var file bytes.Buffer
	testenv.Check(t, jpeg.Encode(&file, testenv.Photo(t), nil))
	checkTrailers(t, "baseline", file.Bytes())
	if _, err := decodeJPEG(file.Bytes()[:file.Len()/2]); err == nil {
		t.Error("half a file passes for a whole one")
	}
	names, _ := filepath.Glob(filepath.Join(testenv.Data(t, "formats", "jpeg"), "*prog*"))
	for _, name := range names {
		whole, err := os.ReadFile(name)
		testenv.Check(t, err)
		checkTrailers(t, name, whole)
	}
}
