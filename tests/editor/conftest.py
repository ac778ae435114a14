import pytest

pytest.register_assert_rewrite("tests.editor.session")


@pytest.fixture(scope="session")
def server():
    pytest.importorskip("pytest_lsp", reason="needs the dev extra")
    from tests.editor.session import Session

    session = Session()
    yield session
    session.stop()


@pytest.fixture
def editor(server, tmp_path):
    """The one server, in a folder of this test's own."""
    server.folder = tmp_path.resolve()
    yield server
    for name in list(server.texts):
        server.close(name)
    assert server.client.messages == []
