package compose

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestTheImageHasTheSettingsOfTheDockerfile(t *testing.T) {
	text, err := os.ReadFile("../../../Dockerfile")
	if err != nil {
		t.Fatal(err)
	}
	if want := strings.Join(imageSettings, "\n") + "\n"; !strings.HasSuffix(string(text), want) {
		t.Errorf("the Dockerfile does not end with\n%s", want)
	}
}

func TestADynamicBinaryBringsItsLibraries(t *testing.T) {
	const binary = "/bin/sh"
	loader, _ := loaderOf(binary)
	if runtime.GOOS != "linux" || loader == "" {
		t.Skip(binary, "is not a dynamically linked Linux program")
	}
	files, err := imageFiles(t.Context(), binary)
	if err != nil {
		t.Fatal(err)
	}
	lib := t.TempDir()
	for name, source := range files {
		if err := os.Symlink(source, filepath.Join(lib, filepath.Base(name))); err != nil {
			t.Fatal(err)
		}
	}
	listed, err := exec.Command(files[loader], "--library-path", lib, "--list", binary).Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listed)) {
		if _, found, ok := strings.Cut(line, "=> "); ok && !strings.HasPrefix(found, lib) && !strings.HasPrefix(found, loader) {
			t.Errorf("the image lacks %s", line)
		}
	}
}
