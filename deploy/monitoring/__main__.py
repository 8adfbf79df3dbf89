from deploy.monitoring.files import DEPLOY, generated

if __name__ == "__main__":
    for name, text in generated().items():
        (DEPLOY / name).write_text(text)
        print(f"wrote deploy/{name}")
