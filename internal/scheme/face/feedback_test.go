package face

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestOnlyAFreshSignalCounts(t *testing.T) {
	for _, before := range []string{"", ready} {
		path, heard := filepath.Join(t.TempDir(), "back"), make(chan error, 1)
		if before != "" {
			if err := os.WriteFile(path, []byte(before), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		watch(t.Context(), path, func(err error) { heard <- err })
		select {
		case err := <-heard:
			t.Fatalf("heard %v before anything was said", err)
		case <-time.After(200 * time.Millisecond):
		}
		if err := tell(path); err != nil {
			t.Fatal(err)
		}
		if err := <-heard; err != nil {
			t.Error(err)
		}
	}
}
