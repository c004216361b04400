package hackrf

import (
	"path/filepath"

	"golang.org/x/sys/windows"
)

func libraryNames() []string { return []string{"hackrf.dll", "hackrf-0.dll", "libhackrf.dll"} }

// openLibrary has a DLL that is named by its path find those that it needs beside it.
// Windows does that only for a full path.
func openLibrary(name string) (uintptr, error) {
	var flags uintptr
	if full, err := filepath.Abs(name); err == nil && filepath.Base(name) != name {
		name, flags = full, windows.LOAD_WITH_ALTERED_SEARCH_PATH
	}
	file, err := windows.LoadLibraryEx(name, 0, flags)
	return uintptr(file), err
}

func findSymbol(file uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(file), name)
}
