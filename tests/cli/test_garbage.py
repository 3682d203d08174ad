"""A command puts off garbage collection only while it starts."""

import subprocess
import sys


def test_the_usual_collection_is_back_with_the_first_report():
    code = """if True:
        import gc
        from distcrew.cli import console, garbage
        from distcrew.control import Progress

        usual = gc.get_threshold()
        garbage.collect_rarely()
        with console.showing_progress() as listener:
            assert gc.get_threshold() > usual
            listener(Progress("solving", 0))
            assert gc.get_threshold() == usual
    """
    subprocess.run([sys.executable, "-c", code], check=True)
